"""The first step: from a signal to its beats and wave marks. No other looks for waves."""

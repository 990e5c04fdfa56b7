"""One known signal, written in each device's format. Where a format has a patient, she is Jane."""

import gzip
import json
import struct
import zipfile
import zlib
from base64 import b64encode
from datetime import datetime

import numpy as np

from beatline.synthetic import synthesize

FS = 250
UV = np.round(1000 * synthesize(8, FS).signal)
MV = UV / 1000
TIMES_S = np.arange(len(UV)) / FS
BREATH = np.round(500 * np.sin(1.5 * TIMES_S))
PULSE = np.round(
    900 * np.exp(-4 * (TIMES_S % 0.85)) * (1 - np.exp(-((TIMES_S % 0.85 / 0.08) ** 2)))
)
START = datetime(2024, 3, 1, 7, 30)
NAME, BORN = "Jane Quill", "1961"
CSV = "time_s,ecg_mv\n" + "".join(f"{t},{mv}\n" for t, mv in zip(TIMES_S, MV, strict=True))


def int16(*columns):
    return np.column_stack(columns).astype("<i2").tobytes()


def write_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def add_mat_header(path):
    """Makes a MAT v7.3 file of an HDF5 file that has a user block of 512 bytes."""
    with path.open("rb+") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def damaged(whole, chance):
    """Perhaps cut off, and with a few bytes changed."""
    content = bytearray(whole[: chance.choice([len(whole), chance.randrange(len(whole))])])
    for _ in range(chance.randrange(1, 6)):
        at = chance.randrange(chance.choice([32, 700, len(whole)]))
        content[at : at + 1] = chance.choice([b"\0", b"\xff", b"\x80", chance.randbytes(1)])
    return content


def muse(path, stated=None):
    def waveform(kind, signals):
        leads = "".join(
            f"<LeadData><LeadSampleCountTotal>{stated or len(uv)}</LeadSampleCountTotal>"
            "<LeadAmplitudeUnitsPerBit>0,5</LeadAmplitudeUnitsPerBit>"
            f"<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits><LeadID>{name}</LeadID>"
            f"<LeadDataCRC32>{zlib.crc32(int16(2 * uv))}</LeadDataCRC32>"
            f"<WaveFormData>\n{b64encode(int16(2 * uv)).decode()}\n</WaveFormData></LeadData>"
            for name, uv in signals.items()
        )
        rate = f"<SampleBase>{FS // 10}</SampleBase><SampleExponent>1</SampleExponent>"
        return f"<Waveform><WaveformType>{kind}</WaveformType>{rate}{leads}</Waveform>"

    path.write_text(
        '<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE RestingECG SYSTEM "restecg.dtd">\n'
        f"<RestingECG><PatientDemographics><PatientLastName>{NAME} é</PatientLastName>"
        "</PatientDemographics><TestDemographics><AcquisitionTime>07:30:00</AcquisitionTime>"
        "<AcquisitionDate>03-01-2024</AcquisitionDate></TestDemographics>"
        + waveform("Median", {"I": UV[:300]})
        + waveform("Rhythm", {"I": UV, "II": 3 * UV, "V1": -UV})
        + "</RestingECG>",
        "latin-1",
    )


def xli(samples):
    """Second differences, their high and then their low bytes, as LZW codes of 10 bits."""
    samples = samples.astype(int)
    first, *later = -np.diff(samples, 2)
    words = np.array([*samples[:2], *np.add(later, 64), 0], ">i2").view("u1")
    bits = "".join(f"{byte:010b}" for byte in [*words[::2], *words[1::2], 1023])
    packed = np.packbits([int(bit) for bit in bits]).tobytes()
    return struct.pack("<ihh", len(packed), 1, first) + packed


def philips(path, is_packed=True, uv=UV):
    """Lead II is three times lead I, and III is 10 µV over their difference."""
    limbs = [2 * uv + 10, -2 * uv, (-uv - 10) // 2, (5 * uv + 10) // 2]
    residuals = [0 * uv - 10, 0 * uv, 0 * uv, 0 * uv]
    if is_packed:
        content = b"".join(xli(2 * each) for each in (uv, 3 * uv, *residuals))
    else:
        content = b"".join(int16(2 * each) for each in (uv, 3 * uv, *limbs))
    path.write_text(
        '<?xml version="1.0" encoding="UTF-16"?>'
        '<restingecgdata xmlns="http://www3.medical.philips.com">'
        '<dataacquisition date="2024-03-01" time="07:30:00"><signalcharacteristics>'
        f"<samplingrate>{FS}</samplingrate><resolution>0.5</resolution></signalcharacteristics>"
        f"</dataacquisition><patient><lastname>{NAME}</lastname></patient><waveforms>"
        f'<parsedwaveforms dataencoding="Base64" durationperchannel="{1000 * len(uv) // FS}" '
        + 'compression="XLI" '
        * is_packed
        + 'numberofleads="6" leadlabels="I II III aVR aVL aVF">'
        f"{b64encode(content).decode()}</parsedwaveforms></waveforms></restingecgdata>",
        "utf-16",
    )


def bids(path, sidecar=None, cardiac=MV):
    rows = "".join(f"{breath}\t{mv}\t0\n" for breath, mv in zip(BREATH, cardiac, strict=True))
    path.write_bytes(gzip.compress(rows.encode(), mtime=0))
    described = {"SamplingFrequency": FS, "StartTime": 0, "cardiac": {"Units": "mV"}}
    described["Columns"] = ["respiratory", "cardiac", "trigger"]
    (sidecar or path.with_suffix("").with_suffix(".json")).write_text(json.dumps(described))


def kardia(path):
    def block(tag, content):
        start = tag + struct.pack("<I", len(content)) + content
        return start + struct.pack("<I", sum(start))

    path.write_bytes(
        b"ALIVE\0\0\0\4\0\0\0"
        + block(b"info", START.isoformat().encode().ljust(264, b"\0"))
        + block(b"fmt ", struct.pack("<BHHBH", 1, FS, 500, 0, 0))
        + block(b"pre ", int16(BREATH))
        + block(b"ecg ", int16(2 * UV))
        + block(b"ecg2", int16(UV))
    )


def ishne(path):
    header = bytearray(b"ISHNE1.0".ljust(522, b"\0") + b"a remark")
    struct.pack_into("<4IH40s", header, 10, 8, len(UV), 522, 530, 1, NAME.encode())
    struct.pack_into("<6H", header, 132, 2, 3, int(BORN), 1, 3, 2024)
    struct.pack_into("<6h", header, 150, 7, 30, 0, 2, 6, 11)
    struct.pack_into("<2h", header, 206, 500, 1000)
    struct.pack_into("<h", header, 272, FS)
    path.write_bytes(header + int16(2 * UV, -UV))


def aecg(path, encoding="utf-8", doctype=""):
    def sequences(samples):
        return f"""<component><sequenceSet><component><sequence><code code="TIME_ABSOLUTE"/>
        <value><head value="20240301073000.000"/><increment value="4" unit="ms"/></value>
        </sequence></component><component><sequence><code code="MDC_ECG_LEAD_AVF"/><value>
        <origin value="0.1" unit="mV"/><scale value="0.5" unit="uV"/>
        <digits>{" ".join(f"{2 * (uv - 100):.0f}" for uv in samples)}</digits>
        </value></sequence></component></sequenceSet></component>"""

    path.write_text(
        f"""<?xml version="1.0" encoding="{encoding}"?>{doctype}
        <AnnotatedECG xmlns="urn:hl7-org:v3"><name>{NAME}</name><birthTime value="{BORN}0302"/>
        <component><series><derivation><derivedSeries>{sequences(UV[:200])}</derivedSeries>
        </derivation>{sequences(UV)}</series></component></AnnotatedECG>""",
        encoding,
    )


def dicom(path):
    from pydicom import Dataset, uid

    def item(**fields):
        dataset = Dataset()
        dataset.update(fields)
        return dataset

    def group(originality, samples):
        channel = item(
            ChannelSourceSequence=[item(CodeMeaning="Lead II (Einthoven)")],
            ChannelSensitivity=0.25,
            ChannelSensitivityCorrectionFactor=2,
            ChannelBaseline=100,
            ChannelSensitivityUnitsSequence=[item(CodeValue="uV")],
        )
        return item(
            WaveformOriginality=originality,
            NumberOfWaveformChannels=1,
            NumberOfWaveformSamples=len(samples),
            SamplingFrequency=FS,
            ChannelDefinitionSequence=[channel],
            WaveformBitsAllocated=16,
            WaveformSampleInterpretation="SS",
            WaveformData=int16(2 * (samples - 100)),
        )

    item(
        SOPClassUID=uid.GeneralECGWaveformStorage,
        SOPInstanceUID="1.2.3",
        PatientName=NAME,
        PatientBirthDate=f"{BORN}0302",
        AcquisitionDateTime="20240301073000",
        WaveformSequence=[group("DERIVED", UV[:200]), group("ORIGINAL", UV)],
    ).save_as(path, implicit_vr=True, little_endian=True, enforce_file_format=True)


def withings(path, days=(1,)):
    samples = ",".join(f"{uv:.0f}" for uv in UV)
    rows = [f'"2024-03-0{day} 07:30:00",1,{FS},8,1,"[{samples}]",,"{NAME}"\n' for day in days]
    heading = "date,type,frequency,duration,wearposition,signal,doctor_assessment,doctor_name\n"
    path.write_text(heading + "".join(rows))


def movesense(path, key="MeasEcgmV", samples=MV, lost=()):
    packets = [
        {key: {"Timestamp": 9000 + 4 * at, "Samples": samples[at : at + 16].tolist()}}
        for at in range(0, len(samples), 16)
        if at not in lost
    ]
    path.write_text(json.dumps({"data": packets}))


def xlsx(path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["Name", NAME])
    sheet = book.create_sheet("Rest")
    for row in (["Born", int(BORN)], ["Name", NAME], ["Time (s)", "ECG (mV)"]):
        sheet.append(row)
    for row in zip(TIMES_S, MV, strict=True):
        sheet.append(row)
    book.save(path)


def xdf(path, kept=slice(None), doctype=""):
    """The ECG's computer is 100 s behind the recorder, and the markers' 7 s ahead."""

    def chunk(tag, stream, content):
        content = struct.pack("<HI", tag, stream) + content
        return struct.pack("<BI", 4, len(content)) + content

    def stream(number, kind, coding, rate, offset_s, stamped, desc=""):
        header = (
            f"{doctype}<info><name>Box</name><type>{kind}</type><channel_count>1</channel_count>"
            f"<nominal_srate>{rate}</nominal_srate><channel_format>{coding}</channel_format>"
            f"<desc>{desc}</desc></info>"
        )
        rows = b"".join(struct.pack("<Bd", 8, 500 + t - offset_s) + value for t, value in stamped)
        offsets = [struct.pack("<2d", 500 + t - offset_s, offset_s) for t in (0, 5, 10)]
        samples = chunk(3, number, struct.pack("<BI", 4, len(stamped)) + rows)
        return (
            chunk(2, number, header.encode())
            + b"".join(chunk(4, number, o) for o in offsets)
            + samples
        )

    ecg = [(t, struct.pack("<d", mv)) for t, mv in zip(TIMES_S[kept], MV[kept], strict=True)]
    desc = "<channels><channel><label>A</label><unit>millivolts</unit></channel></channels>"
    path.write_bytes(
        b"XDF:"
        + stream(1, "Markers", "string", 0, -7, [(6.5, b"\1\4task")])
        + stream(2, "ECG", "double64", FS, 100, ecg, desc)
    )


def brainvision(path):
    path.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={path.stem}.eeg\nMarkerFile={path.stem}.vmrk\nDataFormat=BINARY\n"
        "DataOrientation=MULTIPLEXED\nNumberOfChannels=2\nSamplingInterval=4000\n"
        "[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\nCh1=Cz,,1,µV\nCh2=ECG,,0.5,µV\n",
        "utf-8",
    )
    path.with_suffix(".vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        "[Marker Infos]\nMk1=New Segment,,1,1,0,20240301073000000000\nMk2=Comment,task,1626,1,0\n"
    )
    path.with_suffix(".eeg").write_bytes(int16(BREATH, 2 * UV))


def fif(path):
    import mne

    info = mne.create_info(["MEG 0111", "BIO002"], FS, ["mag", "ecg"])
    info["subject_info"] = {"first_name": NAME}
    raw = mne.io.RawArray([BREATH, UV / 1e6], info, first_samp=1000, verbose="error")
    raw.set_annotations(mne.Annotations([6.5], [0], ["task"]))
    raw.save(path, fmt="double", verbose="error")


def eeglab(path):
    from scipy.io import savemat

    fields = {"nbchan": 2, "pnts": len(UV), "trials": 1, "srate": FS, "xmin": 0, "subject": NAME}
    fields["chanlocs"] = np.array([("Cz",), ("EKG",)], [("labels", "O")])
    fields["event"] = np.array([("task", 1626.0)], [("type", "O"), ("latency", "O")])
    savemat(path, {"EEG": fields | {"data": f"{path.stem}.fdt"}})
    np.c_[BREATH, UV].astype("<f4").tofile(path.with_suffix(".fdt"))


def apple_watch():
    heading = f'Name,{NAME}\nDate of Birth,"Mar 2, {BORN}"\nRecorded Date,2024-03-01 07:30:00\n'
    heading += f'Device,"Watch6,1"\nSample Rate,{FS} hertz\n\n\nLead,Lead I\nUnit,µV\n\n'
    return heading + "".join(f"{uv}\n" for uv in UV)

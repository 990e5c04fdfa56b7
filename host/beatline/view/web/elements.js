// Finds and makes the pages' elements. All text goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

/** Only a change is written, or a screen reader would repeat it. */
export function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/** Whether a key was pressed without Alt, Ctrl or Meta. */
export const isPlainKey = ({ altKey, ctrlKey, metaKey }) => !(altKey || ctrlKey || metaKey);

/** `name` is a tag with any classes, as in "dd.small". */
export function element(name, ...children) {
  const [tag, ...classes] = name.split(".");
  const made = document.createElement(tag);
  made.classList.add(...classes);
  made.append(...children);
  return made;
}

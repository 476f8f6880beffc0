// The keyboard in our panels, in every host. page.js installs both listeners.

// JupyterLab takes a letter typed on a menu or a button for a command, such as "x" for "cut the cell". The text and
// number boxes of ipywidgets have the opposite fault: they swallow every key, even Ctrl+S.
function routeKey(event) {
  const field = event.target, panel = field.closest?.(".soundnb");
  if (!panel || field === panel) return;
  const { key, code, keyCode, ctrlKey, metaKey, shiftKey, altKey } = event, isCommand = ctrlKey || metaKey;
  const isJupyters = isCommand || key === "Escape" || (key === "Enter" && (shiftKey || altKey));
  field.toggleAttribute("data-lm-suppress-shortcuts", !isJupyters);
  if (isCommand && !altKey && keyCode === "S".charCodeAt(0) && field.matches("input, textarea")) {
    event.stopPropagation();
    field.blur(); // which sends what has been typed
    field.focus();
    const copy = { key, code, keyCode, ctrlKey, metaKey, shiftKey, bubbles: true, cancelable: true };
    if (!panel.dispatchEvent(new KeyboardEvent("keydown", copy))) event.preventDefault();
  }
}

// A box sends its text at Enter, so the kernel does not know that a user is typing. Its late answer to an earlier
// choice would replace that text, or end a selection, so that "450" is added to "273.16".
function keepTyping({ target: box }) {
  if (!box.matches?.(".soundnb input[type=text]") || Object.hasOwn(box, "value")) return;
  const { get, set } = Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value");
  let isTyping = false;

  function setUnlessTyping(text) {
    const hasFocus = document.activeElement === box, isSelected = box.selectionStart < box.selectionEnd;
    if (hasFocus && isTyping) return;
    set.call(box, text);
    if (hasFocus && isSelected) box.select();
  }
  Object.defineProperty(box, "value", { get, set: setUnlessTyping });

  // The browser reports no change if the text is as it was before, although the kernel now has another.
  const send = () => isTyping && box.dispatchEvent(new Event("change", { bubbles: true }));
  box.addEventListener("input", () => (isTyping = true));
  box.addEventListener("change", () => (isTyping = false));
  box.addEventListener("keydown", ({ key, isComposing }) => key === "Enter" && !isComposing && send());
  box.addEventListener("blur", send);
}

// Runs in the browser and submits the page's form. It uses the prototype because a field of that name hides the method.
// Unlike `submit`, it raises the event by which a further click is ignored.
HTMLFormElement.prototype.requestSubmit.call(document.querySelector('form'));

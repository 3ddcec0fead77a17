// The life of a view. It ends when the user leaves it or the key changes, and all that it started ends too.

let life = new AbortController();

export const viewSignal = () => life.signal;

/** Ends the view, and gives the signal of the next. */
export function nextView() {
  life.abort();
  life = new AbortController();
  return life.signal;
}

/** For work that takes the place of earlier work: each call gives a new signal, and aborts the one before. */
export function superseding(signal) {
  let latest;
  return () => {
    latest?.abort();
    latest = new AbortController();
    return AbortSignal.any([signal, latest.signal]);
  };
}

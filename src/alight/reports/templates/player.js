(() => {
  const MAX_WAIT = 0.15; // s: frames that are further apart play faster than they were flown
  const END_WAIT = 1.5; // s on the last frame, before it starts again

  const [view, play, scrub, caption, cursor, frameData, timeData] =
    ["view", "play", "scrub", "caption", "cursor", "frames", "times"].map((id) => document.getElementById(id));
  const frames = JSON.parse(frameData.textContent);
  const { span, ends, states } = JSON.parse(timeData.textContent);
  let timer = null;

  function show(index) {
    const frame = frames[index];
    const state = states.filter(([start]) => start <= frame.time).pop();
    scrub.value = index;
    view.src = `data:image/jpeg;base64,${frame.jpeg}`;
    caption.textContent = [`${frame.time.toFixed(1)} s`, state && state[1], frame.caption].filter(Boolean).join(" · ");
    if (cursor) {
      const along = (frame.time - span[0]) / (span[1] - span[0]);
      cursor.style.left = `${100 * (ends[0] + along * (ends[1] - ends[0]))}%`;
      cursor.hidden = false;
    }
  }

  function run() {
    const index = scrub.valueAsNumber;
    const next = (index + 1) % frames.length;
    const wait = next ? Math.min(frames[next].time - frames[index].time, MAX_WAIT) : END_WAIT;
    timer = setTimeout(() => { show(next); run(); }, 1000 * wait);
    play.textContent = "Pause";
  }

  function pause() {
    clearTimeout(timer);
    timer = null;
    play.textContent = "Play";
  }

  play.onclick = () => (timer === null ? run() : pause());
  scrub.oninput = () => { pause(); show(scrub.valueAsNumber); };
  // It opens where the pad comes into view, since a search is mostly bare ground.
  show(Math.max(0, frames.findIndex((frame) => frame.has_markers)));
  run();
})();

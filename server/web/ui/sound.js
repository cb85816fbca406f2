// Speech, and the tone that calls the carer.

import { notify } from "./notices.js";

let audio = null;

// Browsers load their voices at the first request.
window.speechSynthesis?.getVoices();

export function speak(text, language) {
  const fail = (message) => notify("speech", message, { seconds: 20 });
  if (!text.trim()) return fail("There is no text to speak yet.");
  // Other voices would send the text to a company's servers.
  const voices = window.speechSynthesis?.getVoices().filter((voice) => voice.localService) ?? [];
  const fitting = voices.filter((voice) => voice.lang.split(/[-_]/)[0] === language);
  const choice = fitting.length ? fitting : voices;
  if (!choice.length) return fail("Nothing was spoken: this computer has no voice installed.");
  // Some voices spell out words that are in capitals.
  const utterance = new SpeechSynthesisUtterance(text.toLocaleLowerCase());
  utterance.voice = choice.find((voice) => voice.default) ?? choice[0];
  utterance.onerror = ({ error }) => {
    if (error === "not-allowed") fail("Nothing was spoken: the browser wants one click on the page first.");
    else if (!["interrupted", "canceled"].includes(error)) fail(`Nothing was spoken (${error}).`);
  };
  speechSynthesis.cancel();
  speechSynthesis.speak(utterance);
}

export function soundAlarm() {
  audio ??= new AudioContext();
  if (audio.state !== "running") audio.resume();
  [660, 520].forEach((frequency, index) => {
    const start = audio.currentTime + 0.3 * index;
    const tone = new OscillatorNode(audio, { frequency });
    const volume = new GainNode(audio, { gain: 0.2 });
    volume.gain.setTargetAtTime(0, start + 0.15, 0.03);
    tone.connect(volume).connect(audio.destination);
    tone.start(start);
    tone.stop(start + 0.3);
  });
}

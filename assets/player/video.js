// Save as video: plays the guided run on a slide that is not shown, and records it in real time.
import { element } from "../maps/dom.js";
import { Slide } from "./slide.js";

// H.264 comes first, as slides programs take it. A bare video/mp4 might hold VP9, which they do not.
const VIDEO_TYPES = [
  "video/mp4;codecs=avc1.640028",
  "video/mp4;codecs=avc1.42E028",
  "video/webm;codecs=vp8",
  "video/webm",
];
const VIDEO_FRAMES_A_SECOND = 30;
const VIDEO_BITS_A_SECOND = 6e6;
const LONGEST_VIDEO_FRAME_SECONDS = 0.5;
const DOWNLOAD_MILLISECONDS = 60_000;

export class Video {
  constructor(root, days, tour) {
    Object.assign(this, { days, tour, recorder: null });
    this.button = root.querySelector(".save-video");
    this.notice = root.querySelector(".recording");
    [this.message, this.progress, this.dismiss] = this.notice.children;
    this.button.onclick = () => this.record(VIDEO_TYPES);
    this.dismiss.onclick = () => this.end();
  }

  // A browser may name a type that its encoder then refuses, so a failure moves on to the next.
  record(types) {
    const [mimeType, ...others] = types.filter((type) => window.MediaRecorder?.isTypeSupported(type));
    if (!mimeType) return this.end("This browser could not record the video.");
    const slide = new Slide(this.days, this.tour);
    slide.draw(0);
    const stream = slide.canvas.captureStream(VIDEO_FRAMES_A_SECOND);
    const recorder = new MediaRecorder(stream, { mimeType, videoBitsPerSecond: VIDEO_BITS_A_SECOND });
    const chunks = [];
    const retry = () => {
      this.end();
      this.record(others);
    };
    recorder.ondataavailable = ({ data }) => chunks.push(data);
    recorder.onerror = retry;
    recorder.onstop = () => {
      const video = new Blob(chunks, { type: mimeType.split(";")[0] });
      this.end(video.size ? "" : "This browser could not record the video.");
      if (video.size) this.download(video);
    };
    this.recorder = recorder;
    try {
      recorder.start();
    } catch {
      return retry();
    }
    this.show("Recording the guided run");
    this.roll(slide, recorder);
  }

  // A hidden tab draws nothing, so the recording waits for it.
  roll(slide, recorder) {
    let [seconds, previous] = [0, null];
    this.onVisibility = () => {
      previous = null;
      if (recorder.state !== "inactive") recorder[document.hidden ? "pause" : "resume"]();
    };
    document.addEventListener("visibilitychange", this.onVisibility);
    const tick = (now) => {
      seconds += Math.min((now - (previous ?? now)) / 1000, LONGEST_VIDEO_FRAME_SECONDS);
      previous = now;
      this.progress.value = seconds / this.tour.seconds;
      slide.draw(seconds);
      if (seconds < this.tour.seconds) this.frame = requestAnimationFrame(tick);
      else recorder.stop();
    };
    this.frame = requestAnimationFrame(tick);
  }

  download(video) {
    const { days } = this;
    const ending = video.type.split("/")[1];
    const name = `lockerlab-${days.map((day) => day.id).join("-beside-")}-day-${days[0].data.day}.${ending}`;
    const address = URL.createObjectURL(video);
    element("a", { href: address, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(address), DOWNLOAD_MILLISECONDS);
  }

  // Drops whatever has been recorded.
  end(message = "") {
    const { recorder } = this;
    this.recorder = null;
    cancelAnimationFrame(this.frame);
    document.removeEventListener("visibilitychange", this.onVisibility);
    if (recorder) {
      recorder.onstop = recorder.onerror = null;
      if (recorder.state !== "inactive") recorder.stop();
      for (const track of recorder.stream.getTracks()) track.stop();
    }
    this.show(message);
  }

  show(message) {
    const isRecording = this.recorder !== null;
    this.notice.hidden = !message;
    this.message.textContent = message;
    this.progress.hidden = !isRecording;
    this.progress.value = 0;
    this.dismiss.textContent = isRecording ? "Cancel" : "Close";
    this.button.disabled = isRecording;
  }

  stop() {
    if (this.recorder) this.end("The recording stopped, because the replay changed.");
  }
}

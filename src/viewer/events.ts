// The live stream. EventSource cannot send a token, so it is read with fetch.
import { createParser } from "eventsource-parser";
import { request, type Subject } from "./api";

// Calls `onChange` for each event, and after each reconnection in case one was missed.
export async function watch(
  subject: Subject,
  signal: AbortSignal,
  onChange: () => void,
  onStatus: (isLive: boolean) => void,
): Promise<void> {
  let pause = 500;
  while (!signal.aborted) {
    try {
      const { body } = await request("events", { [subject.kind]: subject.name }, signal);
      onStatus(true);
      onChange();
      pause = 500;
      const parser = createParser({ onEvent: onChange });
      await body
        ?.pipeThrough(new TextDecoderStream())
        .pipeTo(new WritableStream({ write: (text) => parser.feed(text) }));
    } catch {
      // The reload that follows shows the cause, such as a revoked token.
    }
    if (!signal.aborted) {
      onStatus(false);
      onChange();
      await new Promise((resume) => setTimeout(resume, pause));
      pause = Math.min(2 * pause, 15_000);
    }
  }
}

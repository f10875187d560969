// Which recording a view opens.

import { get } from "../api.js";
import { fail } from "../notices.js";

/**
 * Fetches the list of recordings and chooses one: the one with this `id`, else the one last opened
 * in this tab, else the newest.
 */
export async function chooseRecording(id, signal) {
  const { recordings } = await get("recordings", {}, signal);
  const find = (wanted) => recordings.find((each) => String(each.id) === wanted);
  if (id && !find(id)) fail("That recording is no longer in this workspace. Choose another.");
  const recording = find(id) ?? find(sessionStorage.getItem("recording")) ?? recordings[0];
  if (recording) sessionStorage.setItem("recording", recording.id);
  return { recordings, recording };
}

/** Goes to an address, and draws its view afresh even if it is the present one. */
export function open(hash) {
  history.pushState(null, "", hash);
  dispatchEvent(new HashChangeEvent("hashchange"));
}

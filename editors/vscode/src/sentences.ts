// Words the command line's messages for a dialog.

const MESSAGE = /^(?:(?:error|warning|note)(?:\[[\w-]+\])?|\s*= (?:help|note)): (.*)/;
const LOCATION = /^\s*--> .*:(\d+):\d+$/;

/** Leaves out the excerpts, and the advice that needs a terminal. */
export function sentences(stderr: string): string {
  const found: string[] = [];
  for (const line of stderr.split(/\r?\n/)) {
    const number = LOCATION.exec(line)?.[1];
    if (number) found.push(`${found.pop() ?? ""} (line ${number})`);
    const clauses = MESSAGE.exec(line)?.[1]?.replace("`--lossy`", "converting with losses").split("; ");
    const text = clauses?.filter((clause) => !clause.includes("`--")).join("; ");
    if (text) found.push(text);
  }
  const capital = (text: string): string =>
    text.startsWith("pnet ") ? text : text.charAt(0).toUpperCase() + text.slice(1);
  return found.length > 0 ? found.map((text) => `${capital(text)}.`).join(" ") : stderr;
}

/** Tells the user what went wrong, in terms of their own files and not of temporary ones. */
import type { Diagnostic } from '../../driver/failure.js';
import { printError } from '../../driver/files.js';
import { displayName } from '../../driver/source.js';
import { report as reportBatch } from '../build.js';
import type { ExitStatus } from '../command.js';
import type { Invocation, Source } from './invocation.js';

const warned = new Set<string>();

export function warn({ flags }: Invocation, message: string): void {
  if (!flags.includes('-w') && !warned.has(message)) printError(`stoa: warning: ${message}\n`);
  warned.add(message);
}

/** `standIns` has the file that was made of each source. */
export function report(diagnostics: Diagnostic[], standIns: Map<Source, string>): ExitStatus {
  const renamed = diagnostics.map(({ kind, text }) => {
    for (const [source, path] of standIns) text = text.split(path).join(displayName(source.path));
    return { kind, text };
  });
  return reportBatch({ diagnostics: renamed });
}

/** Moves an error in the preprocessed `text` of `path` to the place that the line markers give. */
export function followLineMarkers(diagnostic: Diagnostic, path: string, text: string): Diagnostic {
  const place = diagnostic.text.startsWith(path) ? /^:(\d+)(:.*)/s.exec(diagnostic.text.slice(path.length)) : null;
  if (place === null) return diagnostic;
  const linesBefore = text.split('\n', Number(place[1]) - 1).reverse();
  for (const [distance, line] of linesBefore.entries()) {
    const marker = /^# (\d+) "(.*)"/.exec(line);
    if (marker !== null) return { ...diagnostic, text: `${marker[2]}:${Number(marker[1]) + distance}${place[2]}` };
  }
  return diagnostic;
}

/**
 * The objects in a cache. An edit of a source matters to an importer only if it touches what is imported, so the key
 * has a digest of that for each source. Making one needs the source's image, so those of the last link are kept too, by
 * the content that they were made from. Then only the sources that were edited must be opened.
 */
import { packColumns } from '../../arena/packed-columns.js';
import { describeImports } from '../../lto/thin/apply.js';
import type { ImportSource } from '../../lto/thin/importer.js';
import type { Job, JobSource } from '../../lto/thin/job.js';
import { decodeJson, encodeJson } from '../../lto/thin/summary.js';
import type { CompileOptions } from '../options.js';
import { hashOf, keyOf, type Cache } from './cache.js';
import type { LinkedModule } from './steps.js';

/** Where the object of one job is, or would be. */
export class ObjectEntry {
  /** The modules without whose images the key is not known. */
  readonly unknownSources: number[] = [];
  /** Whether this job has been cached before, with whatever imports. */
  readonly isFamiliar: boolean;
  private readonly jobKey: string;
  private readonly digests: Record<string, string> = {};
  private hasNewDigest = false;

  /** `open` gives nothing for a source that has no image yet. */
  constructor(
    private readonly cache: Cache,
    options: CompileOptions,
    modules: LinkedModule[],
    index: number,
    job: Job,
    open: (source: JobSource) => ImportSource | undefined,
  ) {
    const { hash, suffix } = modules[index];
    const settings = { ...options, backtraces: undefined, timePasses: undefined };
    this.jobKey = keyOf('job', [JSON.stringify([settings, hash, suffix, job.notes]), job.orders]);
    const stored = cache.get(this.jobKey);
    const known = (stored === undefined ? {} : decodeJson(stored)) as Record<string, string | undefined>;
    this.isFamiliar = stored !== undefined;
    for (const source of job.sources) {
      const name = `${modules[source.module].hash}${modules[source.module].suffix} ${source.entries.join()}`;
      const digest = known[name] ?? digestImports(open(source));
      if (digest === undefined) this.unknownSources.push(source.module);
      else this.digests[name] = digest;
      this.hasNewDigest ||= known[name] === undefined;
    }
  }

  get(): Uint8Array | undefined {
    const object = this.isFamiliar && this.unknownSources.length === 0 ? this.cache.get(this.objectKey()) : undefined;
    if (object !== undefined && this.hasNewDigest) this.cache.put(this.jobKey, encodeJson(this.digests));
    return object;
  }

  put(object: Uint8Array): void {
    if (this.unknownSources.length > 0) throw new Error('an object was made without its sources');
    this.cache.put(this.objectKey(), object);
    this.cache.put(this.jobKey, encodeJson(this.digests));
  }

  private objectKey(): string {
    return keyOf('object', [this.jobKey, Object.values(this.digests).join()]);
  }
}

function digestImports(source: ImportSource | undefined): string | undefined {
  return source && hashOf(packColumns(describeImports(source), false));
}

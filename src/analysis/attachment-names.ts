import type { StringTable } from '../arena/string-table.js';
import type { StringId } from '../ir/ids.js';

/** The names of the metadata attachments that the optimizer understands, as strings of one module. */
export class AttachmentNames {
  readonly tbaa: StringId;
  readonly aliasScope: StringId;
  readonly noAlias: StringId;
  readonly invariantLoad: StringId;
  readonly invariantGroup: StringId;
  readonly range: StringId;
  readonly nonNull: StringId;
  readonly align: StringId;
  readonly noUndef: StringId;
  readonly dereferenceable: StringId;
  readonly dereferenceableOrNull: StringId;
  readonly profile: StringId;

  constructor(strings: StringTable) {
    this.tbaa = strings.internText('tbaa');
    this.aliasScope = strings.internText('alias.scope');
    this.noAlias = strings.internText('noalias');
    this.invariantLoad = strings.internText('invariant.load');
    this.invariantGroup = strings.internText('invariant.group');
    this.range = strings.internText('range');
    this.nonNull = strings.internText('nonnull');
    this.align = strings.internText('align');
    this.noUndef = strings.internText('noundef');
    this.dereferenceable = strings.internText('dereferenceable');
    this.dereferenceableOrNull = strings.internText('dereferenceable_or_null');
    this.profile = strings.internText('prof');
  }
}

/** A unit's files, and the program that maps its addresses to their lines. */
import { ByteBuffer } from '../../arena/byte-buffer.js';
import { IntList } from '../../arena/int-list.js';
import { DebugKind } from '../../ir/debug-info.js';
import type { MetadataId, StringId } from '../../ir/ids.js';
import { RelocationTarget, type Piece } from '../fragment.js';
import { Form } from './codes.js';
import { LineWord, type FunctionRecord } from './function-record.js';
import { FIELDS, type Nodes } from './nodes.js';
import type { DebugSections } from './sections.js';

const enum Step {
  Extended = 0,
  AdvanceAddress = 2,
  AdvanceLine = 3,
  SetFile = 4,
  SetColumn = 5,
  NegateStatement = 6,
  EndPrologue = 10,
  FirstSpecial = 13,
}

const enum ExtendedStep {
  EndSequence = 1,
  SetAddress = 2,
}

const enum Content {
  Path = 1,
  Directory = 2,
  Checksum = 5,
}

/** A special step adds one of `LINE_RANGE` numbers to the line, from `LINE_BASE` on. */
const LINE_BASE = -5;
const LINE_RANGE = 14;
/** By the standard steps. */
const OPERAND_COUNTS = [0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1];

export class LineTable {
  private readonly files: MetadataId[] = [];
  /** Several nodes may have one path. */
  private readonly indexes = new Map<MetadataId | string, number>();
  private readonly program = new ByteBuffer();
  /** Pairs: a place in `program`, and the function whose address it holds. */
  private readonly addresses = new IntList();
  // The registers of the machine that runs the program.
  private offset = 0;
  private file = 1;
  private line = 1;
  private column = 0;
  private isStatement = true;

  constructor(
    private readonly nodes: Nodes,
    private readonly wordSize: number,
    mainFile: MetadataId,
  ) {
    this.indexOf(mainFile);
  }

  indexOf(file: MetadataId): number {
    return this.indexes.get(file) ?? this.addFile(file);
  }

  /** Each function is a sequence of its own, since a linker may move or drop it. */
  addFunction({ symbol, subprogram, lines, size }: FunctionRecord): void {
    const { nodes, program } = this;
    this.offset = this.column = 0;
    this.file = this.line = 1;
    this.isStatement = true;
    this.extendedStep(ExtendedStep.SetAddress, this.wordSize);
    this.addresses.push(program.length);
    this.addresses.push(symbol);
    program.repeat(0, this.wordSize);
    const firstLine = nodes.get(subprogram, FIELDS.scopeLine) || nodes.get(subprogram, FIELDS.line);
    this.addRow(0, this.indexOf(nodes.get(subprogram, FIELDS.file)), firstLine, 0, true);
    // A debugger stops where a line starts, and not where it goes on after code that has none.
    let statementLine = 0;
    for (let row = 0; row < lines.length; row += LineWord.Count) {
      const location = lines[row + LineWord.Location];
      const line = nodes.get(location, FIELDS.line);
      const column = line === 0 ? 0 : nodes.get(location, FIELDS.column);
      const file = line === 0 ? this.file : this.indexOf(nodes.get(nodes.get(location, FIELDS.scope), FIELDS.file));
      const isStatement = line !== 0 && (line !== statementLine || file !== this.file);
      if (isStatement && statementLine === 0) program.byte(Step.EndPrologue);
      if (isStatement) statementLine = line;
      if (isStatement || line !== this.line || column !== this.column)
        this.addRow(lines[row + LineWord.Offset], file, line, column, isStatement);
    }
    this.step(Step.AdvanceAddress, size - this.offset);
    this.extendedStep(ExtendedStep.EndSequence, 0);
  }

  write(sections: DebugSections): Piece {
    const { fragment } = sections;
    const { bytes } = fragment;
    const piece = sections.beginTable('line');
    sections.addressSizes();
    const lengthField = bytes.length;
    bytes.int32(0);
    const [addressUnit, operationsPerInstruction, startsAsStatement] = [1, 1, 1];
    const parameters = [
      addressUnit,
      operationsPerInstruction,
      startsAsStatement,
      LINE_BASE,
      LINE_RANGE,
      Step.FirstSpecial,
    ];
    for (const byte of [...parameters, ...OPERAND_COUNTS]) bytes.byte(byte);
    this.writeFiles(bytes);
    bytes.setInt32(lengthField, bytes.length - lengthField - 4);
    for (let row = 0; row < this.addresses.length; row += 2)
      sections.relocateAddress(
        fragment.offset + this.addresses.at(row),
        RelocationTarget.OwnCode,
        this.addresses.at(row + 1),
        0,
      );
    sections.append(this.program);
    sections.endTable();
    return piece;
  }

  private addFile(file: MetadataId): number {
    const { nodes, files, indexes } = this;
    if (files.length > 0 && nodes.kind(file) !== DebugKind.File) return 0;
    const [directory, name] = [FIELDS.directory, FIELDS.filename].map((field) =>
      nodes.module.strings.text(nodes.get(file, field)),
    );
    const path = name.startsWith('/')
      ? name
      : `${directory || nodes.module.strings.text(nodes.get(files[0] ?? file, FIELDS.directory))}/${name}`;
    const index = indexes.get(path) ?? files.push(file) - 1;
    indexes.set(path, index).set(file, index);
    return index;
  }

  private writeFiles(out: ByteBuffer): void {
    const { nodes, files } = this;
    const { strings } = nodes.module;
    const writeString = (string: StringId): void => {
      const characters = strings.bytes(string);
      const end = characters.indexOf(0);
      out.append(characters, 0, end < 0 ? characters.length : end);
      out.byte(0);
    };
    const writeColumns = (columns: number[]): void =>
      [columns.length / 2, ...columns].forEach((byte) => out.byte(byte));
    const directories = new Map<StringId, number>();
    for (const directory of files.map((file) => nodes.get(file, FIELDS.directory)))
      if (!directories.has(directory) && (directory !== 0 || directories.size === 0))
        directories.set(directory, directories.size);
    writeColumns([Content.Path, Form.String]);
    out.unsignedLeb128(directories.size);
    for (const directory of directories.keys()) writeString(directory);

    // Either every file has an MD5 checksum, or none.
    const checksums = files.map((file) => strings.text(nodes.get(file, FIELDS.checksum)));
    const hasChecksums = checksums.every((checksum) => /^[\da-f]{32}$/i.test(checksum));
    writeColumns([
      Content.Path,
      Form.String,
      Content.Directory,
      Form.Unsigned,
      ...(hasChecksums ? [Content.Checksum, Form.Data16] : []),
    ]);
    out.unsignedLeb128(files.length);
    files.forEach((file, index) => {
      writeString(nodes.get(file, FIELDS.filename));
      out.unsignedLeb128(directories.get(nodes.get(file, FIELDS.directory)) ?? 0);
      for (let digit = 0; hasChecksums && digit < 32; digit += 2)
        out.byte(parseInt(checksums[index].slice(digit, digit + 2), 16));
    });
  }

  private addRow(offset: number, file: number, line: number, column: number, isStatement: boolean): void {
    const { program } = this;
    if (file !== this.file) this.step(Step.SetFile, (this.file = file));
    if (column !== this.column) this.step(Step.SetColumn, (this.column = column));
    if (isStatement !== this.isStatement) program.byte(Step.NegateStatement);
    let lines = (line >>> 0) - (this.line >>> 0);
    if (lines < LINE_BASE || lines >= LINE_BASE + LINE_RANGE) {
      program.byte(Step.AdvanceLine);
      program.signedLeb128(lines);
      lines = 0;
    }
    const special = Step.FirstSpecial + lines - LINE_BASE;
    const distance = offset - this.offset;
    const fits = special + distance * LINE_RANGE <= 0xff;
    if (!fits) this.step(Step.AdvanceAddress, distance);
    program.byte(fits ? special + distance * LINE_RANGE : special);
    this.offset = offset;
    this.line = line;
    this.isStatement = isStatement;
  }

  private step(step: Step, operand: number): void {
    this.program.byte(step);
    this.program.unsignedLeb128(operand);
  }

  private extendedStep(step: ExtendedStep, operandSize: number): void {
    this.step(Step.Extended, operandSize + 1);
    this.program.byte(step);
  }
}

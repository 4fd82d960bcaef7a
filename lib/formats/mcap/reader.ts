/**
 * Walks the records of an MCAP file (mcap.dev/spec). The format's library parses the summary, schemas and channels.
 * The walk is done here, since the library's readers copy every message and allocate whatever length a file declares.
 * @module
 */

import { ElbowError, messageOf, show } from "../../core/errors.ts";
import { type TaskOptions, throwIfAborted } from "../../runtime/task.ts";
import { type ByteSource, startsWith, viewOf } from "../bytes.ts";
import { MAGIC, requireMcap } from "./kinds.ts";
import {
  type Channel,
  type ChunkIndex,
  loadMcapLibraries,
  type McapIndexedReader,
  type McapLibraries,
  type McapStreamReader,
  type Schema,
} from "./library.ts";
import { checkExpansion, checkMcapLimit, damaged, MCAP_LIMITS } from "./limits.ts";
import { decompressLz4 } from "./lz4.ts";
import { bufferedReader, type ByteReader } from "./source.ts";

const OPCODE = { header: 1, footer: 2, schema: 3, channel: 4, message: 5, chunk: 6, dataEnd: 15 } as const;
/** A record starts with its opcode and its length. */
const RECORD_PREFIX = 9;
/** A message's content starts with its channel, sequence number, log time and publish time. */
const MESSAGE_PREFIX = 22;
/** Progress is reported, and checksums are read, this many bytes at a time. */
const STRIDE = 2 ** 20;
const ZSTD_MAGIC = 0xfd2fb528;

/** Takes one message: its bytes, which are valid during the call, and when it was recorded, in ns. */
export type MessageHandler = (data: Uint8Array, logTime: bigint) => void;

/** Asked once for each channel. The messages of a channel that gets no handler are passed over. */
export type Subscriber = (channel: Channel, schema: Schema | undefined) => MessageHandler | undefined;

interface Subscription {
  readonly channel: Channel;
  readonly handler: MessageHandler | undefined;
  count: number;
}

const lengthAt = (view: DataView, at: number): number =>
  view.getUint32(at, true) + 2 ** 32 * view.getUint32(at + 4, true);

class McapWalk {
  readonly #read: ByteReader;
  readonly #parser: McapStreamReader;
  readonly #schemas = new Map<number, Schema>();
  readonly #subscriptions = new Map<number, Subscription>();
  /** By where they start: the chunks that the index shows to hold nothing wanted. */
  readonly #unwantedChunks = new Map<number, ChunkIndex>();
  #expanded = 0;
  #definitionBytes = 0;
  #definitionCount = 0;
  /** Whether something was read that only the checksum of the whole data section covers. */
  #needsDataCrc = false;

  constructor(
    readonly source: ByteSource,
    readonly libraries: McapLibraries,
    readonly subscribe: Subscriber,
    readonly options: TaskOptions,
  ) {
    this.#read = bufferedReader(source);
    this.#parser = new libraries.core.McapStreamReader({ noMagicPrefix: true });
  }

  async run(): Promise<{ isComplete: boolean }> {
    const { source } = this;
    const hasFooter = source.size > 2 * MAGIC.length &&
      startsWith(await this.#read(source.size - MAGIC.length, MAGIC.length), MAGIC);
    const summary = hasFooter ? await this.#readSummary() : undefined;
    const isComplete = await this.#readData();
    if (hasFooter && !isComplete) throw this.#damaged("its records do not lead to its end");

    const counts = summary?.statistics?.channelMessageCounts;
    for (const [id, { channel, handler, count }] of counts?.size ? this.#subscriptions : []) {
      const listed = Number(counts!.get(id) ?? 0);
      if (handler === undefined || count === listed) continue;
      throw this.#damaged(`its summary lists ${listed} messages on ${show(channel.topic)}, but it holds ${count}`);
    }
    this.options.onProgress?.({ done: source.size, total: source.size });
    return { isComplete: hasFooter };
  }

  #damaged(problem: string, cause?: unknown): ElbowError {
    return damaged(this.source.name, problem, cause);
  }

  /** Takes channels and the chunk index from the summary, if the file has one. */
  async #readSummary(): Promise<McapIndexedReader | undefined> {
    const { source } = this;
    const readable = {
      size: () => Promise.resolve(BigInt(source.size)),
      read: async (offset: bigint, length: bigint) => {
        if (offset < 0 || length < 0 || offset + length > source.size) throw new RangeError("it points past the file");
        checkMcapLimit(source.name, "summary", Number(length));
        return await this.#read(Number(offset), Number(length));
      },
    };
    const summaryStart = await this.#read(Math.max(0, source.size - MAGIC.length - 20), 8);
    if (summaryStart.every((byte) => byte === 0)) return;
    const summary = await this.libraries.core.McapIndexedReader.Initialize({ readable }).catch((error) => {
      throw error instanceof ElbowError
        ? error
        : this.#damaged("its summary is malformed or fails its checksum", error);
    });

    for (const schema of summary.schemasById.values()) this.#addSchema(schema);
    for (const channel of summary.channelsById.values()) {
      // A summary need not repeat the schemas. Such a channel is met again among the data.
      if (channel.schemaId === 0 || this.#schemas.has(channel.schemaId)) this.#addChannel(channel);
    }
    const isUnwanted = (id: number): boolean => this.#subscriptions.has(id) && !this.#subscriptions.get(id)!.handler;
    const indexed = summary.chunkIndexes.flatMap((chunk) => [...chunk.messageIndexOffsets.keys()]);
    // A chunk can also hold the only definition of a channel, unless the summary has them all.
    const canSkip = indexed.every((id) => this.#subscriptions.has(id));
    let expanded = 0;
    for (const chunk of summary.chunkIndexes) {
      const ids = [...chunk.messageIndexOffsets.keys()];
      if (canSkip && ids.length > 0 && ids.every(isUnwanted)) {
        this.#unwantedChunks.set(Number(chunk.chunkStartOffset), chunk);
      } else {
        checkMcapLimit(source.name, "record", Number(chunk.uncompressedSize));
        checkExpansion(source.name, source.size, "bytes", expanded += Number(chunk.uncompressedSize));
      }
    }
    return summary;
  }

  /** Reads the data section. Returns whether its end was reached. */
  async #readData(): Promise<boolean> {
    const { source, options } = this;
    for (let at = MAGIC.length, reported = -STRIDE;;) {
      throwIfAborted(options.signal, `Reading ${source.name}`);
      if (at >= reported + STRIDE) options.onProgress?.({ done: reported = at, total: source.size });
      const head = viewOf(await this.#read(at, RECORD_PREFIX + 4));
      if (head.byteLength < RECORD_PREFIX + 4) return false;
      const opcode = head.getUint8(0), length = RECORD_PREFIX + lengthAt(head, 1);
      // A recorder that lost power can leave zeros, which are no opcode.
      if (opcode === 0 || at + length > source.size) return false;
      if (opcode === OPCODE.footer) return at + length + MAGIC.length === source.size;
      if (opcode === OPCODE.dataEnd) {
        await this.#checkDataCrc(at, head.getUint32(RECORD_PREFIX, true));
        return true;
      }

      const isWanted = opcode === OPCODE.message
        ? this.#subscription(head.getUint16(RECORD_PREFIX, true)).handler !== undefined
        : opcode === OPCODE.chunk
        ? Number(this.#unwantedChunks.get(at)?.chunkLength) !== length
        : opcode === OPCODE.schema || opcode === OPCODE.channel;
      if (isWanted) {
        checkMcapLimit(source.name, "record", length);
        const record = await this.#read(at, length);
        if (opcode === OPCODE.chunk) this.#readChunk(record, at);
        else {
          this.#needsDataCrc ||= opcode === OPCODE.message;
          this.#readRecords(record);
        }
      }
      at += length;
    }
  }

  async #checkDataCrc(end: number, expected: number): Promise<void> {
    if (expected === 0 || !this.#needsDataCrc) return;
    let crc = 0;
    for (let at = 0; at < end; at += STRIDE) {
      throwIfAborted(this.options.signal, `Reading ${this.source.name}`);
      crc = this.libraries.zlib.crc32(await this.#read(at, Math.min(STRIDE, end - at)), crc);
    }
    if (crc !== expected) throw this.#damaged("its data fails its checksum");
  }

  #readChunk(record: Uint8Array, offset: number): void {
    // After the times of its first and last message come its size, checksum, compression and content.
    const view = viewOf(record), sizeAt = RECORD_PREFIX + 16, nameAt = sizeAt + 16;
    const where = `the chunk at byte ${offset}`;
    const nameEnd = record.length < nameAt ? Infinity : nameAt + view.getUint32(nameAt - 4, true), start = nameEnd + 8;
    if (start > record.length || start + lengthAt(view, nameEnd) > record.length) {
      throw this.#damaged(`${where} is shorter than it says`);
    }
    const size = lengthAt(view, sizeAt), crc = view.getUint32(sizeAt + 8, true);
    const compression = new TextDecoder().decode(record.subarray(nameAt, Math.min(nameEnd, nameAt + 64)));
    checkMcapLimit(this.source.name, "record", size);
    const records = this.#decompress(record.subarray(start, start + lengthAt(view, nameEnd)), compression, size, where);
    if (records.length !== size) throw this.#damaged(`${where} holds ${records.length} bytes, but says ${size}`);
    if (crc === 0) this.#needsDataCrc = true;
    else if (this.libraries.zlib.crc32(records) !== crc) throw this.#damaged(`${where} fails its checksum`);
    this.#readRecords(records);
  }

  #decompress(bytes: Uint8Array, compression: string, maxSize: number, where: string): Uint8Array {
    const { name, size } = this.source;
    if (compression === "") return bytes;
    if (compression !== "zstd" && compression !== "lz4") {
      const problem = `${name} is compressed with ${show(compression)}; expected zstd, lz4 or nothing.`;
      throw new ElbowError("invalid-file", `${problem} Write it again with one of those.`);
    }
    let content: Uint8Array;
    try {
      content = compression === "lz4"
        ? decompressLz4(bytes, maxSize)
        : this.libraries.zlib.zstdDecompressSync(bytes, { maxOutputLength: Math.max(1, maxSize) });
    } catch (error) {
      throw this.#damaged(`${where} does not decompress to at most ${maxSize} bytes (${messageOf(error)})`, error);
    }
    checkExpansion(name, size, "bytes", this.#expanded += content.length);
    return new Uint8Array(content.buffer, content.byteOffset, content.length);
  }

  /** Reads whole schema, channel and message records. */
  #readRecords(bytes: Uint8Array): void {
    const view = viewOf(bytes);
    for (let at = 0, end; at < bytes.length; at = end) {
      const opcode = bytes[at], start = at + RECORD_PREFIX;
      end = start > bytes.length ? Infinity : start + lengthAt(view, at + 1);
      if (opcode === 0 || end > bytes.length || (opcode === OPCODE.message && end < start + MESSAGE_PREFIX)) {
        throw this.#damaged("a record is malformed");
      }
      if (opcode === OPCODE.schema || opcode === OPCODE.channel) this.#readDefinition(bytes.subarray(at, end));
      if (opcode !== OPCODE.message) continue;
      const subscription = this.#subscription(view.getUint16(start, true));
      if (subscription.handler === undefined) continue;
      subscription.count++;
      let data = bytes.subarray(start + MESSAGE_PREFIX, end);
      // `ros2 bag record --compression-mode message` compresses each message, and says so only outside this file.
      const mayBeCompressed = subscription.channel.messageEncoding === "cdr" && data.length >= 4;
      if (mayBeCompressed && view.getUint32(start + MESSAGE_PREFIX, true) === ZSTD_MAGIC) {
        data = this.#decompress(data, "zstd", MCAP_LIMITS.record[0], "a message");
      }
      subscription.handler(data, view.getBigUint64(start + 6, true));
    }
  }

  #subscription(id: number): Subscription {
    const subscription = this.#subscriptions.get(id);
    if (subscription === undefined) throw this.#damaged(`a message is on channel ${id}, which it does not define`);
    return subscription;
  }

  #readDefinition(bytes: Uint8Array): void {
    checkMcapLimit(this.source.name, "definition", bytes.length);
    const defined = bytes[0] === OPCODE.schema ? this.#schemas : this.#subscriptions, before = defined.size;
    checkMcapLimit(this.source.name, "repeats", ++this.#definitionCount);
    let record;
    try {
      this.#parser.append(bytes);
      record = this.#parser.nextRecord();
    } catch (error) {
      throw this.#damaged("a schema or channel is malformed", error);
    }
    if (record?.type === "Schema") this.#addSchema(record);
    if (record?.type === "Channel") this.#addChannel(record);
    if (defined.size > before) checkMcapLimit(this.source.name, "definitions", this.#definitionBytes += bytes.length);
  }

  #addSchema(schema: Schema): void {
    const known = this.#schemas.get(schema.id);
    if (known === undefined) this.#schemas.set(schema.id, schema);
    else if (known.name !== schema.name) throw this.#damaged(`it defines schema ${schema.id} in two ways`);
  }

  #addChannel(channel: Channel): void {
    const { id, schemaId, topic, messageEncoding } = channel, known = this.#subscriptions.get(id)?.channel;
    if (known !== undefined) {
      if (known.topic === topic && known.schemaId === schemaId && known.messageEncoding === messageEncoding) return;
      throw this.#damaged(`it defines channel ${id} in two ways`);
    }
    const schema = this.#schemas.get(schemaId);
    if (schemaId !== 0 && schema === undefined) throw this.#damaged(`${show(topic)} has a schema that it lacks`);
    this.#subscriptions.set(id, { channel, handler: this.subscribe(channel, schema), count: 0 });
  }
}

/**
 * Hands each wanted message to its handler, in the file's order, holding one chunk at a time. A file that was cut short
 * is read up to its last whole record, and `isComplete` is then false.
 */
export async function readMcap(
  source: ByteSource,
  subscribe: Subscriber,
  options: TaskOptions = {},
): Promise<{ isComplete: boolean }> {
  requireMcap(source.name, await source.slice(0, 16));
  return await new McapWalk(source, await loadMcapLibraries(), subscribe, options).run();
}

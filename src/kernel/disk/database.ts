// The SQLite file: creating it, refusing one that is newer or damaged, transactions, and errors that name the cause.
import Sqlite from 'libsql';
import { closeSync, linkSync, mkdirSync, openSync, readSync, renameSync, rmSync, statSync } from 'node:fs';
import { DrybpfError } from '../../base/errors.js';
import { systemCode, withIo } from '../../base/files.js';
import type { Home } from './home.js';

export const FORMAT_VERSION = 1;
/** "dbpf", which SQLite keeps in the file's header beside the version. */
const APPLICATION_ID = 0x64627066;
const HEADER = { size: 100, magic: 'SQLite format 3\0', version: 60, application: 68 };
const MAX_WAIT_SECONDS = 300;

const SCHEMA = `
  PRAGMA auto_vacuum = INCREMENTAL;
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${FORMAT_VERSION};
  CREATE TABLE documents (kind TEXT NOT NULL, id INTEGER NOT NULL, body BLOB NOT NULL, PRIMARY KEY (kind, id));
  CREATE TABLE entries (
    owner INTEGER NOT NULL, part INTEGER NOT NULL, key BLOB NOT NULL, value BLOB NOT NULL,
    PRIMARY KEY (owner, part, key)
  ) WITHOUT ROWID;
  PRAGMA journal_mode = WAL;`;

export type Mode = 'read' | 'write';
type Parameter = number | string | Uint8Array;

/** A state that this release cannot read. It is never changed, except by `state reset`. */
export class UnreadableState extends DrybpfError {
  constructor(home: Home, problem: string, advice = 'restore it from a copy') {
    super('store', `the state in ${home.folder} ${problem} and was left as it is; ${advice}, or run 'state reset'`);
  }
}

export const damaged = (home: Home, what: string): Error => new UnreadableState(home, `is damaged (${what})`);

function translate(home: Home, error: unknown): unknown {
  if (!(error instanceof Error) || error instanceof DrybpfError) return error;
  const failure = (what: string): Error =>
    new DrybpfError('store', `the state in ${home.folder} ${what}; this command changed nothing`, { cause: error });
  // The library reports some failures by code and others by text alone.
  const report = `${systemCode(error)} ${error.message}`;
  if (/CORRUPT|NOTADB|malformed|not a database|no such (table|column)/.test(report)) {
    return damaged(home, error.message);
  }
  if (/FULL|is full/.test(report)) return failure('cannot be written: No space left on device');
  if (/BUSY|is locked/.test(report)) return failure(`is still held by another command after ${MAX_WAIT_SECONDS} s`);
  return failure(`cannot be used: ${error.message} (is the disk full, or read-only?)`);
}

function checkVersion(home: Home, version: number): void {
  if (version > FORMAT_VERSION) {
    const problem = `has format ${version}, which is newer than this release's ${FORMAT_VERSION},`;
    throw new UnreadableState(home, problem, 'upgrade drybpf');
  }
  if (version < 1) throw damaged(home, 'it has no format version');
}

/** Looks before SQLite does, because SQLite takes an empty file for a new database and tidies up beside a foreign one. */
function checkHeader(home: Home): void {
  const header = Buffer.alloc(HEADER.size);
  withIo(`cannot read the state in ${home.folder}`, () => {
    const descriptor = openSync(home.database, 'r');
    readSync(descriptor, header);
    closeSync(descriptor);
  });
  const isSqlite = header.toString('latin1').startsWith(HEADER.magic);
  if (!isSqlite || header.readUInt32BE(HEADER.application) !== APPLICATION_ID) {
    throw damaged(home, 'state.db does not start as a drybpf state does');
  }
  checkVersion(home, header.readUInt32BE(HEADER.version));
}

/** The file appears whole or not at all, and of two commands that race to make it the first wins. */
function create(home: Home): void {
  const draft = `${home.database}.${process.pid}.tmp`;
  withIo(`cannot create the state in ${home.folder}`, () => {
    mkdirSync(home.bpffs, { recursive: true, mode: 0o700 });
    closeSync(openSync(draft, 'w', 0o600));
  });
  try {
    const connection = new Sqlite(draft);
    try {
      connection.exec(SCHEMA);
    } finally {
      connection.close();
    }
    publish(draft, home.database);
  } catch (error) {
    throw translate(home, error);
  } finally {
    for (const suffix of ['', '-journal', '-wal', '-shm']) rmSync(draft + suffix, { force: true });
  }
}

function publish(draft: string, path: string): void {
  try {
    linkSync(draft, path);
  } catch (error) {
    // Some file systems have no hard links.
    if (systemCode(error) !== 'EEXIST') renameSync(draft, path);
  }
}

export class Database {
  private readonly statements = new Map<string, Sqlite.Statement>();
  private connection: Sqlite.Database;
  private hasWritten = false;
  mode: Mode | undefined;

  constructor(
    readonly home: Home,
    readonly inode: bigint,
  ) {
    checkHeader(home);
    this.connection = this.guarded(() => new Sqlite(home.database));
    const settings = `PRAGMA busy_timeout = ${MAX_WAIT_SECONDS * 1000}; PRAGMA synchronous = NORMAL;`;
    try {
      this.connection.exec(`${settings} SELECT 1 FROM documents LIMIT 1`);
    } catch (error) {
      this.connection.close();
      if (!/IOERR|FULL|CANTOPEN/.test(systemCode(error) ?? '')) throw translate(home, error);
      // On a full disk there is no room for the index that processes share. A lone reader can do without it.
      this.connection = this.guarded(() => new Sqlite(home.database));
      this.exec(`PRAGMA locking_mode = EXCLUSIVE; ${settings}`);
    }
  }

  /** A writer waits for its turn. A reader sees the state of this moment, and holds up nobody. */
  begin(mode: Mode): void {
    if (this.mode) throw new Error('a transaction is already open');
    this.exec(mode === 'write' ? 'BEGIN IMMEDIATE' : 'BEGIN');
    this.mode = mode;
    try {
      checkVersion(this.home, Number(this.row('PRAGMA user_version')?.[0]));
    } catch (error) {
      this.rollBack();
      throw error;
    }
  }

  commit(): void {
    this.exec(this.mode === 'write' ? 'PRAGMA incremental_vacuum; COMMIT' : 'COMMIT');
    this.hasWritten ||= this.mode === 'write';
    this.mode = undefined;
  }

  rollBack(): void {
    this.mode = undefined;
    // SQLite itself has rolled back after some failures.
    if (this.connection.inTransaction) this.exec('ROLLBACK');
  }

  /** The columns of a query's first row. */
  row(sql: string, ...parameters: Parameter[]): unknown[] | undefined {
    const row = this.guarded(() => this.prepared(sql, true).get(parameters.map(bindable)));
    return Array.isArray(row) ? row : undefined;
  }

  /** The first column of a query's first row. */
  blob(sql: string, ...parameters: Parameter[]): Buffer | undefined {
    const value = this.row(sql, ...parameters)?.[0];
    if (value === undefined || Buffer.isBuffer(value)) return value;
    throw damaged(this.home, 'a stored value is not bytes');
  }

  change(sql: string, ...parameters: Parameter[]): void {
    if (this.mode !== 'write') throw new Error('the state was changed by a command that only reads');
    this.guarded(() => this.prepared(sql, false).run(parameters.map(bindable)));
  }

  /** Removes all that is stored, in a transaction of its own. */
  empty(): void {
    this.begin('write');
    try {
      this.exec('DELETE FROM entries; DELETE FROM documents');
      this.commit();
    } finally {
      this.rollBack();
    }
  }

  /** Folds the log into the file, so that the next command need not read it. */
  close(): void {
    try {
      if (this.hasWritten) this.connection.exec('PRAGMA busy_timeout = 0; PRAGMA wal_checkpoint(TRUNCATE)');
    } catch {
      // What was committed is safe in the log, and a later command folds it in.
    }
    this.connection.close();
  }

  private exec(sql: string): void {
    this.guarded(() => this.connection.exec(sql));
  }

  private prepared(sql: string, givesRows: boolean): Sqlite.Statement {
    let statement = this.statements.get(sql);
    if (!statement) {
      statement = this.connection.prepare(sql);
      if (givesRows) statement.raw();
      this.statements.set(sql, statement);
    }
    return statement;
  }

  private guarded<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw translate(this.home, error);
    }
  }
}

const bindable = (value: Parameter): Parameter =>
  typeof value === 'object' ? Buffer.from(value.buffer, value.byteOffset, value.length) : value;

/**
 * One connection a file for the life of the process. Closing any descriptor of a file drops all of the process's
 * locks on it, so its header must not be read again while SQLite has it open.
 */
const connections = new Map<string, Database>();
process.on('exit', () => connections.forEach((database) => database.close()));

/** Creates the state if there is none. */
export function openDatabase(home: Home): Database {
  const failure = `cannot open the state in ${home.folder}`;
  if (!withIo(failure, () => statSync(home.database, { throwIfNoEntry: false }))) create(home);
  const { ino, uid } = withIo(failure, () => statSync(home.database, { bigint: true }));
  if (process.getuid && Number(uid) !== process.getuid()) {
    throw new DrybpfError('store', `${failure}: it belongs to user ${uid}; set DRYBPF_HOME to a folder of your own`);
  }
  const known = connections.get(home.database);
  if (known?.inode === ino) return known;
  closeDatabase(home);
  const database = new Database(home, ino);
  connections.set(home.database, database);
  return database;
}

function closeDatabase(home: Home): void {
  connections.get(home.database)?.close();
  connections.delete(home.database);
}

export function removeDatabase(home: Home): void {
  closeDatabase(home);
  withIo(`cannot remove the state in ${home.folder}`, () => {
    for (const suffix of ['-wal', '-shm', '']) rmSync(home.database + suffix, { force: true });
  });
}

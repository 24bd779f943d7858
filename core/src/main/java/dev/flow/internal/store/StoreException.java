package dev.flow.internal.store;

import dev.flow.FlowException;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import org.sqlite.SQLiteErrorCode;
import org.sqlite.SQLiteException;

/** Thrown when a database or a stored record cannot be read or written. */
public final class StoreException extends FlowException {
  private static final long serialVersionUID = 1;

  private final boolean damaged;
  private final boolean busy;
  private final String database;

  public StoreException(String message) {
    super(message);
    this.damaged = false;
    this.busy = false;
    this.database = "";
  }

  public StoreException(String database, SQLException cause) {
    super("cannot use %s: %s.".formatted(database, explain(cause)), cause);
    this.database = database;
    SQLiteErrorCode code = codeOf(cause);
    this.damaged = code == SQLiteErrorCode.SQLITE_CORRUPT || code == SQLiteErrorCode.SQLITE_NOTADB;
    this.busy = code == SQLiteErrorCode.SQLITE_BUSY || code == SQLiteErrorCode.SQLITE_LOCKED;
  }

  public StoreException(Path database, IOException cause) {
    super("cannot use %s: %s.".formatted(database, FileOperations.reason(cause)), cause);
    this.damaged = false;
    this.busy = false;
    this.database = database.toString();
  }

  /** Creates the exception for a record in a run's database that fails its checksum. */
  public static StoreException damagedRecord(String database, Object subject) {
    return new StoreException(
        "the record of %s in %s is damaged. flow retry makes it again."
            .formatted(subject, database));
  }

  /** Creates the exception that SQLite would cause for a locked database. */
  public static StoreException busy(String database) {
    return of(database, SQLiteErrorCode.SQLITE_BUSY);
  }

  public static StoreException readOnly(String database) {
    return of(database, SQLiteErrorCode.SQLITE_READONLY);
  }

  private static StoreException of(String database, SQLiteErrorCode code) {
    return new StoreException(database, new SQLiteException(code.message, code));
  }

  /**
   * Whether a read-only connection has found the database half written, and saw no writer's lock.
   * The writer has either died, or is on a host whose locks do not reach this one.
   */
  public boolean isHalfWritten() {
    return getCause() instanceof SQLiteException cause
        && cause.getResultCode() == SQLiteErrorCode.SQLITE_READONLY_ROLLBACK;
  }

  /** Whether another process has the database locked, which is temporary. */
  public boolean isBusy() {
    return busy;
  }

  /** Whether this is an error about the given database file. */
  public boolean isAboutDatabase(Path file) {
    return database.equals(file.toString());
  }

  public boolean isDamaged() {
    return damaged;
  }

  private static String explain(SQLException e) {
    return switch (codeOf(e)) {
      case SQLITE_FULL -> "the disk or quota is full";
      case SQLITE_IOERR -> "the file system refused a read or write; the disk or quota may be full";
      case SQLITE_BUSY, SQLITE_LOCKED -> "another process keeps it locked";
      case SQLITE_READONLY -> "it is read-only";
      case SQLITE_CORRUPT, SQLITE_NOTADB -> "it is damaged";
      case SQLITE_CANTOPEN, SQLITE_PERM -> "it cannot be opened; check its folder and permissions";
      default -> String.valueOf(e.getMessage());
    };
  }

  // The low byte of an extended result code is the primary one.
  private static SQLiteErrorCode codeOf(SQLException e) {
    return SQLiteErrorCode.getErrorCode(e.getErrorCode() & 0xff);
  }
}

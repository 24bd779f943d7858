package dev.flow.internal.store;

import dev.flow.FlowException;
import java.nio.file.Path;
import java.sql.SQLException;
import org.sqlite.SQLiteErrorCode;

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

  /** Creates the exception for a record in a run's database that fails its checksum. */
  public static StoreException damagedRecord(String database, Object subject) {
    return new StoreException(
        "the record of %s in %s is damaged. flow retry makes it again."
            .formatted(subject, database));
  }

  /** Whether another process has the database locked, which is temporary. */
  public boolean isBusy() {
    return busy;
  }

  /** Whether this is an SQLite error about the given database file. */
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

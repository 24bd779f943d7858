package dev.flow.internal.store.sqlite;

import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.code.SqliteLibrary;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.sqlite.SQLiteConfig;
import org.sqlite.SQLiteConnection;
import org.sqlite.SQLiteErrorCode;
import org.sqlite.SQLiteOpenMode;

/**
 * One connection of the SQLite driver, which keeps its statements prepared. Unless it is read-only,
 * any of its statements rolls back a journal whose writer's lock it cannot see.
 */
public final class DirectConnection implements SqlConnection {
  private final String name;
  private final String location;
  private final Connection connection;
  private final Map<String, PreparedStatement> prepared = new HashMap<>();

  public enum Access {
    CREATE,
    EXISTING,
    READ_ONLY
  }

  private DirectConnection(String name, String location, SQLiteConfig config) {
    this.name = name;
    this.location = location;
    SqliteLibrary.prepare();
    config.setGetGeneratedKeys(false);
    try {
      this.connection = config.createConnection("jdbc:sqlite:" + location);
    } catch (SQLException e) {
      throw new StoreException(name, e);
    }
  }

  /** Opens a database file. Neither the file's tables nor its journal are read yet. */
  public static DirectConnection open(Path file, Access access, Duration timeout) {
    SQLiteConfig config = new SQLiteConfig();
    config.setBusyTimeout(millisOf(timeout));
    config.setReadOnly(access == Access.READ_ONLY);
    if (access == Access.EXISTING) {
      config.resetOpenMode(SQLiteOpenMode.CREATE);
    }
    // As a URI, so that a question mark in a name is not taken for the start of options.
    return new DirectConnection(file.toString(), file.toUri().toASCIIString(), config);
  }

  /** Opens an empty database in memory. */
  public static DirectConnection inMemory() {
    return new DirectConnection("a temporary database", ":memory:", new SQLiteConfig());
  }

  /** Opens an empty database on disk, which is deleted when it is closed. */
  static DirectConnection temporary(String name) {
    return new DirectConnection(name, "", new SQLiteConfig());
  }

  @Override
  public SqlConnection temporaryCopy() {
    DirectConnection copy = temporary(name);
    return copy.closingOnFailure(() -> copyTo(copy));
  }

  /** Replaces the contents of another database, and returns that database. */
  DirectConnection copyTo(DirectConnection copy) {
    try {
      int code = ((SQLiteConnection) copy.connection).getDatabase().restore("main", location, null);
      if (code != SQLiteErrorCode.SQLITE_OK.code) {
        throw new SQLException(SQLiteErrorCode.getErrorCode(code).message, "", code);
      }
      return copy;
    } catch (SQLException e) {
      throw new StoreException(name, e);
    }
  }

  /** Undoes the transaction of a dead writer. The caller must know that no writer is alive. */
  void rollBackJournal() {
    // SQLite ignores a journal whose writer had not yet changed the database. Only a write of its
    // own makes it remove that one too.
    transaction(() -> script("SAVEPOINT write; PRAGMA user_version = 0; ROLLBACK TO write"));
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public void configure(String statements) {
    script(statements);
  }

  @Override
  public void setLockTimeout(Duration timeout) {
    script("PRAGMA busy_timeout = " + millisOf(timeout));
  }

  private static int millisOf(Duration timeout) {
    return (int) Math.min(timeout.toMillis(), Integer.MAX_VALUE);
  }

  @Override
  public long dataVersion() {
    return first("PRAGMA data_version", row -> row.getLong(1)).orElseThrow();
  }

  @Override
  public int update(String sql, @Nullable Object... arguments) {
    try {
      return prepareAndBind(sql, arguments).executeUpdate();
    } catch (SQLException e) {
      throw failure(sql, e);
    }
  }

  @Override
  public <T> Optional<T> first(String sql, RowMapper<T> mapping, @Nullable Object... arguments) {
    try (ResultSet rows = prepareAndBind(sql, arguments).executeQuery()) {
      return rows.next() ? Optional.of(mapping.from(rows)) : Optional.empty();
    } catch (SQLException e) {
      throw failure(sql, e);
    }
  }

  @Override
  public <T> List<T> list(String sql, RowMapper<T> mapping, @Nullable Object... arguments) {
    try (ResultSet rows = prepareAndBind(sql, arguments).executeQuery()) {
      List<T> found = new ArrayList<>();
      while (rows.next()) {
        found.add(mapping.from(rows));
      }
      return found;
    } catch (SQLException e) {
      throw failure(sql, e);
    }
  }

  @Override
  public <T> T inReadTransaction(Supplier<T> work) {
    update("SAVEPOINT reading");
    T result;
    try {
      result = work.get();
    } catch (RuntimeException e) {
      throw afterEnding("RELEASE reading", e);
    }
    update("RELEASE reading");
    return result;
  }

  @Override
  public void script(String statements) {
    try (Statement statement = connection.createStatement()) {
      statement.executeUpdate(statements);
    } catch (SQLException e) {
      throw new StoreException(name, e);
    }
  }

  @Override
  public void transaction(Runnable work) {
    // Taking the write lock first means waiting for it, where upgrading a read lock would fail.
    script("BEGIN IMMEDIATE");
    try {
      work.run();
      script("COMMIT");
    } catch (RuntimeException e) {
      throw afterEnding("ROLLBACK", e);
    }
  }

  /** Ends a transaction that has failed, unless SQLite has already, and returns the failure. */
  private RuntimeException afterEnding(String statement, RuntimeException failure) {
    try {
      script(statement);
    } catch (StoreException alreadyEnded) {
      failure.addSuppressed(alreadyEnded);
    }
    return failure;
  }

  private PreparedStatement prepareAndBind(String sql, @Nullable Object[] arguments)
      throws SQLException {
    PreparedStatement statement = prepared.get(sql);
    if (statement == null) {
      statement = connection.prepareStatement(sql);
      prepared.put(sql, statement);
    }
    for (int i = 0; i < arguments.length; i++) {
      statement.setObject(i + 1, toSqlValue(arguments[i]));
    }
    return statement;
  }

  private static @Nullable Object toSqlValue(@Nullable Object argument) {
    if (argument instanceof Value value) {
      return value.bytes();
    } else if (argument instanceof Digest digest) {
      return digest.toBytes();
    } else if (argument instanceof Instant instant) {
      return instant.toEpochMilli();
    } else if (argument instanceof Duration duration) {
      return duration.toMillis();
    } else if (argument instanceof Enum<?> constant) {
      return constant.name();
    } else if (argument instanceof Optional<?> optional) {
      return toSqlValue(optional.orElse(null));
    }
    return argument;
  }

  // The driver closes a statement that fails.
  private StoreException failure(String sql, SQLException e) {
    prepared.remove(sql);
    return new StoreException(name, e);
  }

  @Override
  public void close() {
    try {
      connection.close();
    } catch (SQLException e) {
      throw new StoreException(name, e);
    }
  }
}

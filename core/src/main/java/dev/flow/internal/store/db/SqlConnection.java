package dev.flow.internal.store.db;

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
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.sqlite.SQLiteConfig;
import org.sqlite.SQLiteConnection;
import org.sqlite.SQLiteErrorCode;
import org.sqlite.SQLiteOpenMode;

/** A SQLite connection that keeps its statements prepared. For one thread at a time. */
final class SqlConnection implements AutoCloseable {
  private final String name;
  private final String location;
  private final Connection connection;
  private final Map<String, PreparedStatement> prepared = new HashMap<>();

  @FunctionalInterface
  interface RowMapper<T> {
    T from(ResultSet row) throws SQLException;
  }

  /**
   * A statement with a {@code VALUES} list. It is executed for many rows at a time, because each
   * execution has a fixed cost.
   */
  static final class MultiRowStatement {
    private static final int ROWS_PER_STATEMENT = 64;

    private final String singleRowSql;
    private final String multiRowSql;

    MultiRowStatement(String prefix, int columns, String suffix) {
      String row = "(?" + ", ?".repeat(columns - 1) + ")";
      this.singleRowSql = String.join(" ", prefix, row, suffix);
      this.multiRowSql =
          String.join(
              " ", prefix, String.join(", ", Collections.nCopies(ROWS_PER_STATEMENT, row)), suffix);
    }

    <R> void inChunks(List<R> rows, BiConsumer<String, List<R>> execute) {
      int rowsInFullChunks = rows.size() - rows.size() % ROWS_PER_STATEMENT;
      for (int from = 0; from < rowsInFullChunks; from += ROWS_PER_STATEMENT) {
        execute.accept(multiRowSql, rows.subList(from, from + ROWS_PER_STATEMENT));
      }
      for (int from = rowsInFullChunks; from < rows.size(); from++) {
        execute.accept(singleRowSql, rows.subList(from, from + 1));
      }
    }
  }

  enum Access {
    CREATE,
    EXISTING
  }

  private SqlConnection(String name, String location, SQLiteConfig config) {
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

  /**
   * Opens a database file. Even readers open it for writing if they have permission, because the
   * first process to open it after a crash has to roll back the journal.
   */
  static SqlConnection open(Path file, Access access, Duration timeout) {
    SQLiteConfig config = new SQLiteConfig();
    config.setBusyTimeout((int) timeout.toMillis());
    if (access == Access.EXISTING) {
      config.resetOpenMode(SQLiteOpenMode.CREATE);
    }
    // As a URI, so that a question mark in a name is not taken for the start of options.
    return new SqlConnection(file.toString(), file.toUri().toASCIIString(), config);
  }

  /** Opens an empty database in memory. */
  static SqlConnection inMemory() {
    return new SqlConnection("a temporary database", ":memory:", new SQLiteConfig());
  }

  /** Returns a copy of the database on disk, which is deleted when it is closed. */
  SqlConnection temporaryCopy() {
    SqlConnection copy = new SqlConnection(name, "", new SQLiteConfig());
    return copy.closingOnFailure(
        () -> {
          try {
            int code =
                ((SQLiteConnection) copy.connection).getDatabase().restore("main", location, null);
            if (code != SQLiteErrorCode.SQLITE_OK.code) {
              throw new SQLException(SQLiteErrorCode.getErrorCode(code).message, "", code);
            }
          } catch (SQLException e) {
            throw new StoreException(name, e);
          }
          return copy;
        });
  }

  /** Runs set-up work, and closes the connection if the work throws. */
  <T> T closingOnFailure(Supplier<T> work) {
    try {
      return work.get();
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  String name() {
    return name;
  }

  /** Returns the number of rows changed. */
  int update(String sql, @Nullable Object... arguments) {
    try {
      return prepareAndBind(sql, arguments).executeUpdate();
    } catch (SQLException e) {
      throw failure(sql, e);
    }
  }

  <T> Optional<T> first(String sql, RowMapper<T> mapping, @Nullable Object... arguments) {
    try (ResultSet rows = prepareAndBind(sql, arguments).executeQuery()) {
      return rows.next() ? Optional.of(mapping.from(rows)) : Optional.empty();
    } catch (SQLException e) {
      throw failure(sql, e);
    }
  }

  <T> List<T> list(String sql, RowMapper<T> mapping, @Nullable Object... arguments) {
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

  /** Runs a statement whose parameters are a list of rows, followed by further arguments. */
  void updateAll(
      MultiRowStatement statement,
      List<@Nullable Object[]> rows,
      @Nullable Object... extraArguments) {
    statement.inChunks(
        rows,
        (sql, chunk) -> {
          int columns = chunk.get(0).length;
          @Nullable Object[] arguments = new Object[columns * chunk.size() + extraArguments.length];
          for (int i = 0; i < chunk.size(); i++) {
            System.arraycopy(chunk.get(i), 0, arguments, i * columns, columns);
          }
          System.arraycopy(
              extraArguments, 0, arguments, columns * chunk.size(), extraArguments.length);
          update(sql, arguments);
        });
  }

  /** Runs a query whose parameters are a list of one-column rows, followed by further arguments. */
  <T> List<T> listAll(
      MultiRowStatement query, RowMapper<T> mapping, List<?> rows, List<?> extraArguments) {
    List<T> found = new ArrayList<>();
    query.inChunks(
        rows,
        (sql, chunk) -> {
          List<Object> arguments = new ArrayList<>(chunk);
          arguments.addAll(extraArguments);
          found.addAll(list(sql, mapping, arguments.toArray()));
        });
    return found;
  }

  /**
   * Runs the work so that all its queries see the same commit, whether or not a transaction is
   * open.
   */
  <T> T inReadTransaction(Supplier<T> work) {
    update("SAVEPOINT reading");
    try {
      return work.get();
    } finally {
      update("RELEASE reading");
    }
  }

  /** Executes statements that take no arguments. */
  void script(String statements) {
    try (Statement statement = connection.createStatement()) {
      statement.executeUpdate(statements);
    } catch (SQLException e) {
      throw new StoreException(name, e);
    }
  }

  void transaction(Runnable work) {
    // Taking the write lock first means waiting for it, where upgrading a read lock would fail.
    script("BEGIN IMMEDIATE");
    try {
      work.run();
      script("COMMIT");
    } catch (RuntimeException e) {
      try {
        script("ROLLBACK");
      } catch (StoreException alreadyRolledBack) {
        e.addSuppressed(alreadyRolledBack);
      }
      throw e;
    }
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

  static Value value(ResultSet row, String column) throws SQLException {
    return Value.ofBytes(row.getBytes(column));
  }

  static Optional<Long> optionalLong(ResultSet row, String column) throws SQLException {
    long number = row.getLong(column);
    return row.wasNull() ? Optional.empty() : Optional.of(number);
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

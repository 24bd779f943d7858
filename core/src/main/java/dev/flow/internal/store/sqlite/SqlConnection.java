package dev.flow.internal.store.sqlite;

import dev.flow.internal.value.Value;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A connection to a SQLite database, for one thread at a time.
 *
 * <p>SQLite relies on file locks, and on some shared file systems those do not reach other hosts.
 * So only a database's sole writer uses a {@link DirectConnection}. Its readers use a {@link
 * ReadOnlyConnection}, and a database with several writers takes a {@link MultiWriterConnection}.
 */
public sealed interface SqlConnection extends AutoCloseable
    permits DirectConnection, ReadOnlyConnection, MultiWriterConnection {
  /** Must have no side effects, since a query may be repeated. */
  @FunctionalInterface
  interface RowMapper<T> {
    T from(ResultSet row) throws SQLException;
  }

  /**
   * A statement with a {@code VALUES} list. It is executed for many rows at a time, because each
   * execution has a fixed cost.
   */
  public final class MultiRowStatement {
    private static final int ROWS_PER_STATEMENT = 64;

    private final String singleRowSql;
    private final String multiRowSql;

    public MultiRowStatement(String prefix, int columns, String suffix) {
      String row = "(?" + ", ?".repeat(columns - 1) + ")";
      this.singleRowSql = String.join(" ", prefix, row, suffix);
      this.multiRowSql =
          String.join(
              " ", prefix, String.join(", ", Collections.nCopies(ROWS_PER_STATEMENT, row)), suffix);
    }

    public <R> void inChunks(List<R> rows, BiConsumer<String, List<R>> execute) {
      int rowsInFullChunks = rows.size() - rows.size() % ROWS_PER_STATEMENT;
      for (int from = 0; from < rowsInFullChunks; from += ROWS_PER_STATEMENT) {
        execute.accept(multiRowSql, rows.subList(from, from + ROWS_PER_STATEMENT));
      }
      for (int from = rowsInFullChunks; from < rows.size(); from++) {
        execute.accept(singleRowSql, rows.subList(from, from + 1));
      }
    }
  }

  String name();

  /** Returns the number of rows changed. */
  int update(String sql, @Nullable Object... arguments);

  <T> Optional<T> first(String sql, RowMapper<T> mapping, @Nullable Object... arguments);

  <T> List<T> list(String sql, RowMapper<T> mapping, @Nullable Object... arguments);

  /** Executes statements that take no arguments. */
  void script(String statements);

  /** Executes statements that change only this connection, such as pragmas or temporary tables. */
  void configure(String statements);

  /** Makes each statement wait up to this long for a lock. */
  void setLockTimeout(Duration timeout);

  /**
   * Runs the work so that all its queries see the same commit, whether or not a transaction is
   * open. The work may be repeated.
   */
  <T> T inReadTransaction(Supplier<T> work);

  void transaction(Runnable work);

  /** A number that changes when another connection has committed. */
  long dataVersion();

  /** Returns a copy of the database on disk, which is deleted when it is closed. */
  SqlConnection temporaryCopy();

  @Override
  void close();

  /** Runs set-up work, and closes the connection if the work throws. */
  default <T> T closingOnFailure(Supplier<T> work) {
    try {
      return work.get();
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  /** Runs a statement whose parameters are a list of rows, followed by further arguments. */
  default void updateAll(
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
  default <T> List<T> listAll(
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

  static Value value(ResultSet row, String column) throws SQLException {
    return Value.ofBytes(row.getBytes(column));
  }

  static Optional<Long> optionalLong(ResultSet row, String column) throws SQLException {
    long number = row.getLong(column);
    return row.wasNull() ? Optional.empty() : Optional.of(number);
  }
}

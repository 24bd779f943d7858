package dev.flow.internal.store.sqlite;

import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.StoredFormats;
import java.util.List;

/**
 * The tables of a database, defined by the migration steps that create them. A released step never
 * changes: a new format appends a step.
 *
 * @param applicationId distinguishes this kind of database from any other
 * @param steps the steps that produce format 1, 2 and so on
 */
public record Schema(int applicationId, List<Step> steps, List<AddedTable> addedTables) {
  public Schema(int applicationId, List<Step> steps) {
    this(applicationId, steps, List.of());
  }

  /**
   * A table that earlier releases can ignore. Adding it needs no new format, so those releases can
   * still use the database, as an active run must that stays on the release it was submitted with.
   *
   * @param statements create the table and its indices, with {@code %1$s} for the name of the
   *     database
   */
  public record AddedTable(String table, String statements) {
    String statementsFor(String database) {
      return statements.formatted(database);
    }
  }

  /** Changes the tables, or the records in them, from one format to the next. */
  @FunctionalInterface
  public interface Step {
    void apply(SqlConnection sql);

    /** Creates a step from SQL statements that are separated by semicolons. */
    static Step of(String statements) {
      return sql -> sql.script(statements);
    }
  }

  /**
   * Migrates a database to the current format, by all steps or none, and refuses one that is newer
   * or not of this kind. The connection is closed if this fails.
   */
  public SqlConnection upgraded(SqlConnection sql) {
    return sql.closingOnFailure(
        () -> {
          if (formatOf(sql) < steps.size()) {
            sql.transaction(() -> migrate(sql));
          }
          if (!missingTables(sql).isEmpty()) {
            sql.transaction(
                () -> missingTables(sql).forEach(table -> sql.script(table.statementsFor("main"))));
          }
          return sql;
        });
  }

  /**
   * Returns a connection for reading a database in the current format. A database in an older
   * format is closed and left unchanged, since the release that wrote it may still be using it, and
   * a temporary copy is migrated instead.
   */
  public SqlConnection forReading(SqlConnection sql) {
    if (sql.closingOnFailure(() -> formatOf(sql)) == steps.size()) {
      return sql.closingOnFailure(
          () -> {
            missingTables(sql).forEach(table -> sql.configure(table.statementsFor("temp")));
            return sql;
          });
    }
    try (sql) {
      SqlConnection copy = upgraded(sql.temporaryCopy());
      // Writes to the copy would be lost silently, so forbid them.
      copy.configure("PRAGMA query_only = 1");
      return copy;
    }
  }

  private List<AddedTable> missingTables(SqlConnection sql) {
    List<String> tables =
        sql.list("SELECT name FROM sqlite_master WHERE type = 'table'", row -> row.getString(1));
    return addedTables.stream().filter(addedTable -> !tables.contains(addedTable.table())).toList();
  }

  private void migrate(SqlConnection sql) {
    // Read the format again under the lock, since another process may have migrated first.
    steps.subList(formatOf(sql), steps.size()).forEach(step -> step.apply(sql));
    sql.script(
        "PRAGMA application_id = %d; PRAGMA user_version = %d"
            .formatted(applicationId, steps.size()));
  }

  private int formatOf(SqlConnection sql) {
    record Header(int application, int format, int tables) {}
    Header header =
        sql.first(
                """
                SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master)
                FROM pragma_application_id, pragma_user_version""",
                row -> new Header(row.getInt(1), row.getInt(2), row.getInt(3)))
            .orElseThrow();
    if (header.tables() > 0 && header.application() != applicationId) {
      throw new StoreException("cannot use %s: it is some other database.".formatted(sql.name()));
    }
    StoredFormats.requireSupportedFormat(sql.name(), header.format(), steps.size());
    return header.format();
  }
}

package dev.flow.internal.store;

import java.util.List;

/**
 * The tables of a database, as the steps that lead to them. A released step never changes: a new
 * format appends one, which migrates older files when they are next opened.
 *
 * @param applicationId tells this kind of database from any other
 * @param steps the statements that lead to version 1, 2 and so on, separated by semicolons
 */
record Schema(int applicationId, List<String> steps) {
  /** Brings a database up to date, and refuses one that is newer or not of this kind. */
  void apply(Sql sql) {
    if (versionOf(sql) < steps.size()) {
      sql.transaction(() -> migrate(sql));
    }
  }

  private void migrate(Sql sql) {
    // Read again under the lock, since a rival may have been first.
    for (String step : steps.subList(versionOf(sql), steps.size())) {
      sql.script(step);
    }
    sql.script(
        "PRAGMA application_id = %d; PRAGMA user_version = %d"
            .formatted(applicationId, steps.size()));
  }

  private int versionOf(Sql sql) {
    record Header(int application, int version, int tables) {}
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
    if (header.version() > steps.size()) {
      throw new StoreException(
          "cannot use %s: it has format %d, and this Flow reads up to %d. Upgrade Flow."
              .formatted(sql.name(), header.version(), steps.size()));
    }
    return header.version();
  }
}

package dev.flow.internal.store.db;

import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.SoftwareRecordFolder;
import dev.flow.internal.store.sqlite.Schema;
import dev.flow.internal.store.sqlite.SqlConnection;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.util.Optional;

/** The manifest's copies of the records in each run's {@link SoftwareRecordFolder}. */
public final class SoftwareTable {
  static final Schema.AddedTable TABLE =
      new Schema.AddedTable(
          "software", "CREATE TABLE %1$s.software (id BLOB PRIMARY KEY, record BLOB NOT NULL)");

  private final SqlConnection sql;

  SoftwareTable(SqlConnection sql) {
    this.sql = sql;
  }

  /** Empty if the record is missing or damaged. */
  public Optional<Value> find(Digest id) {
    return sql.first(
            "SELECT record FROM software WHERE id = ?",
            row -> SqlConnection.value(row, "record"),
            id)
        .filter(document -> SoftwareRecordFolder.idOf(document).equals(id));
  }

  /** Copies the records that are not here yet. */
  public void importFrom(RunFolder run) {
    SoftwareRecordFolder folder = new SoftwareRecordFolder(run);
    for (Digest id : folder.ids()) {
      if (find(id).isEmpty()) {
        folder
            .find(id)
            .ifPresent(
                document ->
                    sql.update("INSERT OR REPLACE INTO software VALUES (?, ?)", id, document));
      }
    }
  }
}

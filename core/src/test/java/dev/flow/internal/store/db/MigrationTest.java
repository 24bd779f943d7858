package dev.flow.internal.store.db;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flow.internal.model.RunId;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.StoredFormats;
import dev.flow.internal.store.folder.DocumentFile;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.sqlite.DirectConnection;
import dev.flow.internal.store.sqlite.Schema;
import dev.flow.internal.store.sqlite.SqlConnection;
import dev.flow.internal.value.RecordSerializer;
import dev.flow.internal.value.Value;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests how databases, records and files are read and upgraded when their format changes. */
class MigrationTest {
  /** An example of a future schema step, which adds a column and rewrites a stored record. */
  private static final Schema.Step NEXT_STEP =
      Schema.Step.of(
          """
          ALTER TABLE run ADD owner TEXT NOT NULL DEFAULT 'nobody';
          UPDATE run SET plan = CAST(json_set(CAST(plan AS TEXT), '$.graph.name', 'renamed') AS BLOB)""");

  @TempDir Path dir;
  private RunFolder folder;

  @BeforeEach
  void storeARun() throws IOException {
    folder = new RunFolder(dir.resolve("what? a %20 name"), new RunId("run"));
    folder.create();
    try (RunDatabase database = RunDatabase.open(folder, 1)) {
      database.begin(RunDatabaseTest.planIn(dir), Instant.EPOCH);
      database.commit(Instant.EPOCH);
    }
  }

  @Test
  void aWriterUpgradesToTheNextFormatWhichThisReleaseThenRefuses() {
    try (SqlConnection sql = runSchemaWith(NEXT_STEP).upgraded(open(folder.database()))) {
      assertMigrated(sql);
    }
    int format = RunTables.SCHEMA.steps().size();
    assertThatThrownBy(() -> RunReader.read(folder))
        .hasMessageContaining(
            "it has format %d, and this Flow reads up to %d".formatted(format + 1, format));
  }

  @Test
  void aReaderSeesTheNextFormatWithoutChangingTheFile() throws IOException {
    byte[] before = Files.readAllBytes(folder.database());
    try (SqlConnection sql = runSchemaWith(NEXT_STEP).forReading(open(folder.database()))) {
      assertMigrated(sql);
      assertThatThrownBy(() -> sql.update("DELETE FROM run")).hasMessageContaining("read-only");
    }
    assertThat(folder.database()).hasBinaryContent(before);
  }

  @Test
  void aStepThatFailsUndoesThoseBeforeIt() {
    Schema broken = runSchemaWith(NEXT_STEP, Schema.Step.of("DROP TABLE missing"));
    assertThatThrownBy(() -> broken.upgraded(open(folder.database())))
        .hasMessageContaining("missing");
    assertThat(RunReader.read(folder).plan()).isEqualTo(RunDatabaseTest.planIn(dir));
  }

  @Test
  void anotherKindOfDatabaseIsRefused() {
    assertThatThrownBy(() -> Manifest.openIfPresent(folder.database()))
        .hasMessageContaining("some other database");
  }

  @Test
  void aManifestOfTheFirstFormatKeepsItsRuns() {
    Path file = dir.resolve("manifest.db");
    Schema first =
        new Schema(Manifest.SCHEMA.applicationId(), Manifest.SCHEMA.steps().subList(0, 1));
    try (SqlConnection sql = first.upgraded(open(file))) {
      sql.update("INSERT INTO run VALUES ('run', 'w', ?, 0, '')", folder.runDir().toString());
    }
    try (Manifest manifest = Manifest.openIfPresent(file);
        SqlConnection sql = open(file)) {
      assertThat(manifest.folders()).containsExactly(folder);
      assertThat(sql.list("SELECT id FROM run INDEXED BY newest", row -> row.getString(1)))
          .containsExactly("run");
    }
  }

  record Earlier(String name, Map<String, Integer> dropped) {}

  record Later(Optional<String> note, String name, List<String> tags, int count, boolean flag) {}

  record Incompatible(String name, String required) {}

  @Test
  void aStoredRecordMayLoseComponentsAndGainThoseThatCanBeEmpty() {
    Value stored = RecordSerializer.write(Earlier.class, new Earlier("a", Map.of("b", 1)));
    assertThat(StoredFormats.readRecord(Later.class, stored))
        .isEqualTo(new Later(Optional.empty(), "a", List.of(), 0, false));
    assertThatThrownBy(() -> StoredFormats.readRecord(Incompatible.class, stored))
        .isInstanceOf(StoreException.class)
        .hasMessageContaining("it has no required");
  }

  @Test
  void aFileOfALaterFormatIsRefusedAndATornFileReadsAsAbsent() throws IOException {
    Path file = dir.resolve("file");
    DocumentFile<Earlier> present = new DocumentFile<>(Earlier.class, 1);
    new DocumentFile<>(Earlier.class, 2).writeAtomically(file, new Earlier("a", Map.of()));
    assertThatThrownBy(() -> present.read(file)).hasMessageContaining("it has format 2");
    assertThat(present.read(Files.writeString(file, "1\n{\"name\":"))).isEmpty();
  }

  private static void assertMigrated(SqlConnection sql) {
    assertThat(new RunReader(sql).run().plan().graph().name()).isEqualTo("renamed");
    assertThat(sql.list("SELECT owner FROM run", row -> row.getString(1)))
        .containsExactly("nobody");
  }

  private static Schema runSchemaWith(Schema.Step... more) {
    return new Schema(
        RunTables.SCHEMA.applicationId(),
        Stream.concat(RunTables.SCHEMA.steps().stream(), Stream.of(more)).toList());
  }

  private static SqlConnection open(Path file) {
    return DirectConnection.open(file, DirectConnection.Access.CREATE, Duration.ZERO);
  }
}

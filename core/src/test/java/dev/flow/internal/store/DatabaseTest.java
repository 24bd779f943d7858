package dev.flow.internal.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flow.RunState;
import dev.flow.internal.settings.Settings;
import dev.flow.spi.Graph;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DatabaseTest {
  private static final String FIRST = "CREATE TABLE a (x)";
  private static final String SECOND = "ALTER TABLE a ADD y DEFAULT 2";

  @TempDir Path dir;

  @Test
  void anOlderFormatIsMigratedWithItsRows() {
    try (Sql sql = Sql.open(dir.resolve("what? a %20 name.db"), Sql.Access.CREATE, Duration.ZERO)) {
      new Schema(7, List.of(FIRST)).apply(sql);
      sql.update("INSERT INTO a VALUES (1)");
      new Schema(7, List.of(FIRST, SECOND)).apply(sql);
      assertThat(sql.list("SELECT x + y FROM a", row -> row.getInt(1))).containsExactly(3);
    }
    assertThat(dir.resolve("what? a %20 name.db")).isNotEmptyFile();
  }

  @Test
  void aNewerFormatOrAForeignDatabaseIsRefusedByName() {
    try (Sql sql = Sql.scratch()) {
      new Schema(7, List.of(FIRST, SECOND)).apply(sql);
      assertThatThrownBy(() -> new Schema(7, List.of(FIRST)).apply(sql))
          .hasMessageContaining("it has format 2, and this Flow reads up to 1");
      assertThatThrownBy(() -> new Schema(8, List.of(FIRST)).apply(sql))
          .hasMessageContaining("some other database");
    }
  }

  @Test
  void aDispatcherThatWasReplacedCanWriteNoMore() throws IOException {
    RunFolder folder = new RunFolder(dir, new RunId("run"));
    folder.create();
    Plan plan =
        new Plan(
            Instant.EPOCH,
            new Graph("w", "", List.of()),
            new Plan.Code("W", List.of(), Map.of()),
            Map.of(),
            Settings.NONE,
            dir,
            new Plan.Policy(false, List.of(), true, List.of()));
    try (RunDatabase old = RunDatabase.open(folder, 1)) {
      old.begin(plan, Instant.EPOCH);
      old.commit(Instant.EPOCH);
      RunDatabase.open(folder, 2).close();

      assertThatThrownBy(() -> old.finish(RunState.FAILED, Instant.EPOCH))
          .hasMessageContaining("another dispatcher");
    }
    assertThat(RunReader.read(folder))
        .isEqualTo(new RunRecord(plan, RunState.RUNNING, Instant.EPOCH, List.of()));
  }
}

package dev.flow.internal.store.db;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flow.RunState;
import dev.flow.internal.model.RunId;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Digest;
import dev.flow.spi.Graph;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests that a replaced dispatcher cannot write, and when a child run becomes visible. */
class RunDatabaseTest {

  @TempDir Path dir;

  @Test
  void aDispatcherThatWasReplacedCanWriteNoMore() throws IOException {
    RunFolder folder = new RunFolder(dir, new RunId("run"));
    folder.create();
    Plan plan = planIn(dir);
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

  @Test
  void aChildRunIsNotSeenUntilItsSubmitHasRecordedIt() throws IOException {
    RunFolder parent = new RunFolder(dir, new RunId("parent"));
    Digest id = new Digest(1, 2);
    RunFolder child = new RunFolder(parent.childRunDir(id), new RunId("child"));
    child.create();
    try (RunDatabase database = RunDatabase.open(child, 1)) {
      assertThat(child.exists()).isTrue();
      assertThat(parent.allChildRuns()).isEmpty();
      assertThat(parent.childRun(id)).isEmpty();

      database.begin(planIn(dir), Instant.EPOCH);
      database.commit(Instant.EPOCH);
    }

    assertThat(parent.allChildRuns()).containsExactly(child);
    assertThat(parent.childRun(id)).contains(child);
  }

  static Plan planIn(Path dir) {
    return new Plan(
        Instant.EPOCH,
        new Graph("w", "", List.of()),
        new Plan.Code("W", List.of(), Map.of()),
        Map.of(),
        Settings.NONE,
        dir,
        new Plan.Policy(false, List.of(), true, List.of()));
  }
}

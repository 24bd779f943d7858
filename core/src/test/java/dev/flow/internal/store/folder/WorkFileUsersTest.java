package dev.flow.internal.store.folder;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.model.RunId;
import dev.flow.internal.store.FileOperations;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WorkFileUsersTest {
  @TempDir Path runDir;

  @Test
  void aRunThatIsRetriedNeedsEveryFolderFromThenOn() {
    RunFolder run = create("a");
    WorkFolder folder =
        WorkFolder.containing(
                run.root().resolve("work/task/0123456789abcdef0123456789abcdef-1/file").toString())
            .orElseThrow();
    WorkFileUsers.saveNeeds(run, List.of());
    Predicate<WorkFolder> needs = WorkFileUsers.needsOf(run);
    assertThat(needs).rejects(folder);

    WorkFileUsers.clearNeeds(run);

    assertThat(needs).accepts(folder);
  }

  @Test
  void anOwnerWhoseFolderTakesNoRegistrationIsLeftAsItIs() throws IOException {
    RunFolder owner = create("a");
    // Permissions would not stop a test that runs as root.
    Files.writeString(owner.workFileUsers(), "in the way");

    WorkFileUsers.register(owner, create("b"));

    assertThat(owner.workFileUsers()).hasContent("in the way");
  }

  private RunFolder create(String id) {
    RunFolder run = new RunFolder(runDir, new RunId(id));
    FileOperations.createFolders(run.root());
    return run;
  }
}

package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.flow.internal.store.FileOperations;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Checks that every later Flow fully reads the runs that a release stored. Fixtures never change.
 */
class StoredRunsIT {
  @RegisterExtension final Project project = Project.at(Path.of("/tmp/flow-stored"));

  static Stream<Path> fixtures() {
    return FileOperations.list(Project.CHECKOUT.resolve("cli/src/test/resources/released")).stream()
        .map(folder -> folder.resolve("stored.tar.gz"))
        .filter(Files::exists);
  }

  @ParameterizedTest
  @MethodSource("fixtures")
  void storedRunsAreFullyReadableAndAreNotModified(Path fixture) throws IOException {
    unpack(fixture);
    Path database = project.runFolderIn("failed").resolve("run.db");
    byte[] before = Files.readAllBytes(database);
    List<Path> printed = FileOperations.list(project.path("printed"));

    assertThat(printed).isNotEmpty();
    for (Path file : printed) {
      List<String> recorded = Project.read(file).lines().toList();
      List<String> actual =
          project.flow(recorded.get(0).split(" ", -1)).expect(0).out().lines().toList();
      assertThat(actual).as(recorded.get(0)).hasSize(recorded.size() - 1);
      for (int line = 0; line < actual.size(); line++) {
        assertContainsRecorded(
            CommandResult.parse(actual.get(line)),
            CommandResult.parse(recorded.get(line + 1)),
            recorded.get(0));
      }
    }
    assertThat(project.flow("result", "failed", "count", "--format", "csv").expect(0).out())
        .isEqualTo(Project.read(project.path("count.csv")));
    assertThat(database).hasBinaryContent(before);
  }

  @ParameterizedTest
  @MethodSource("fixtures")
  void storedResultsAreReusedAndAFailedRunIsRetriedWithItsStoredCode(Path fixture) {
    unpack(fixture);

    assertThat(
            project.flow("submit", "--run-dir", "done", "--source", "done-texts").expect(0).out())
        .contains("total = 8");
    assertThat(project.takeExecuted()).isEmpty();

    assertThat(project.flow("retry", "failed", "--same-code").expect(0).out())
        .contains("total = 7");
    assertThat(project.takeExecuted())
        .containsExactly("count four", "words", "measure four", "total");
  }

  private void unpack(Path fixture) {
    project.run("tar", "--no-same-owner", "-xzf", fixture.toString(), "-C", "..").expect(0);
  }

  /** Checks that the JSON still has all that was recorded. An object may have gained members. */
  private static void assertContainsRecorded(JsonNode actual, JsonNode recorded, String where) {
    if (recorded.isObject()) {
      recorded.forEachEntry(
          (name, member) -> assertContainsRecorded(actual.path(name), member, where + " ." + name));
    } else if (recorded.isArray() && actual.isArray()) {
      assertThat(actual).as(where).hasSameSizeAs(recorded);
      for (int i = 0; i < recorded.size(); i++) {
        assertContainsRecorded(actual.get(i), recorded.get(i), where + "[" + i + "]");
      }
    } else {
      assertThat(actual).as(where).isEqualTo(recorded);
    }
  }
}

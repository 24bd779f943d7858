package dev.flow.internal.files;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class InputFolderSnapshotTest {
  private static final FileTime LONG_AGO = FileTime.fromMillis(1_000_000);

  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(ints = {3, 200})
  void freeingOtherFilesIsNoWrite(int count) throws IOException {
    InputFolderSnapshot snapshot = snapshotOfParts(count, folder.resolve("part.0.bam"));

    Files.writeString(folder.resolve(".flow-freed"), "");
    Files.writeString(folder.resolve(".tmp-1f"), "");
    Files.move(folder.resolve("part.1.bam"), folder.resolve(".nfs0001"));
    Files.delete(folder.resolve("part.2.bam"));

    assertThat(snapshot.isWrittenTo()).isFalse();
  }

  @ParameterizedTest
  @CsvSource({
    "3, part.0.bam.bai",
    "3, other",
    "3, sub/deep",
    "3, part.1.bam",
    "200, part.0.bam.bai",
    "200, part.0.bai"
  })
  void aNewOrOverwrittenFileIsAWrite(int count, String name) throws IOException {
    InputFolderSnapshot snapshot = snapshotOfParts(count, folder.resolve("part.0.bam"));

    Files.writeString(folder.resolve(name), "written");

    assertThat(snapshot.isWrittenTo()).isTrue();
  }

  @Test
  void anyNewEntryOfALargeFolderThatIsItselfTheInputIsAWrite() throws IOException {
    InputFolderSnapshot snapshot = snapshotOfParts(200, folder);
    assertThat(snapshot.isWrittenTo()).isFalse();

    Files.writeString(folder.resolve("other"), "");

    assertThat(snapshot.isWrittenTo()).isTrue();
  }

  private InputFolderSnapshot snapshotOfParts(int count, Path input) throws IOException {
    Files.createDirectory(folder.resolve("sub"));
    for (int i = 0; i < count; i++) {
      Files.writeString(folder.resolve("part." + i + ".bam"), "");
    }
    Files.setLastModifiedTime(folder, LONG_AGO);
    return new InputFolderSnapshot(folder, List.of(input));
  }
}

package dev.flow.internal.cache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.flow.internal.settings.Memory;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Forms;
import dev.flow.internal.value.Value;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FileStampsTest {
  @TempDir Path dir;
  private final List<Path> digested = new ArrayList<>();
  private FileStamps stamps;

  @BeforeEach
  void stampWithALimitOfOneKilobyte() {
    DigestMemory memory = DigestMemory.temporary();
    DigestMemory counting =
        new DigestMemory() {
          @Override
          public Optional<String> recall(Path file, String hint) {
            return memory.recall(file, hint);
          }

          @Override
          public void remember(Path file, String hint, String content) {
            digested.add(file);
            memory.remember(file, hint, content);
          }
        };
    stamps =
        new FileStamps(
            new FileStamps.Rules(
                dir.resolve("run"),
                dir,
                Memory.parse("1K"),
                List.of(dir.resolve("in/manifest.db"))),
            counting);
  }

  @Test
  void anEditThatKeepsTheSizeAndRestoresTheTimeIsSeen() throws IOException {
    Path file = write("a", "one");
    FileTime time = Files.getLastModifiedTime(file);
    awaitRemembered(file);
    Value before = stamps.stamp(valueOf(file));

    Files.setLastModifiedTime(write("a", "two"), time);

    assertThat(stampOf(file)).isNotEqualTo(Forms.canonical(before));
    assertThat(stamps.firstChange(before)).contains(new Stamps.Change(file.toString(), false));
  }

  @Test
  void aFileIsDigestedOnceAndTouchingItChangesNothing() throws IOException {
    Path file = write("a", "one");
    awaitRemembered(file);
    Value before = stampOf(file);
    assertThat(digested).containsExactly(file);

    Files.setLastModifiedTime(file, FileTime.fromMillis(0));
    assertThat(stampOf(file)).isEqualTo(before);
  }

  @Test
  void aFileOverTheLimitCountsBySizeAndTime() throws IOException {
    Path file = write("big", "x".repeat(2000));
    Value before = stampOf(file);
    Files.setLastModifiedTime(file, FileTime.fromMillis(0));
    assertThat(stampOf(file)).isNotEqualTo(before);
    assertThat(digested).isEmpty();
  }

  @Test
  void linksAreFollowedWithoutLooping() throws IOException {
    Path folder = write("in/a", "one").getParent();
    Files.createSymbolicLink(folder.resolve("loop"), folder);
    Files.createSymbolicLink(folder.resolve("self"), folder.resolve("self"));
    Files.createSymbolicLink(folder.resolve("link"), write("outside", "one"));
    Value before = stampOf(folder);

    write("outside", "two");
    assertThat(stampOf(folder)).isNotEqualTo(before);
  }

  @Test
  void flowsOwnStateNeverCounts() throws IOException {
    Path folder = write("in/a", "one").getParent();
    Value before = stampOf(folder);
    write("in/runs/demo/.flow/run.db", "state");
    write("in/manifest.db", "state");
    write("in/manifest.db-journal", "state");
    assertThat(stampOf(folder)).isEqualTo(before);
  }

  @Test
  void onlyAReturnedFolderInsideTheRunDirectoryMayGrow() throws IOException {
    Value inside = stamps.stampResult(valueOf(write("run/out/a", "one").getParent()));
    Value outside = stamps.stampResult(valueOf(write("elsewhere/a", "one").getParent()));
    write("run/out/later", "two");
    write("elsewhere/later", "two");
    assertThat(stamps.firstChange(inside)).isEmpty();
    assertThat(stamps.firstChange(outside)).isPresent();

    Files.delete(dir.resolve("run/out/a"));
    assertThat(stamps.firstChange(inside))
        .contains(new Stamps.Change(dir.resolve("run/out/a").toString(), true));
  }

  @Test
  void aWatchSeesAFileThatWasChangedAndChangedBack() throws IOException {
    Path file = write("a", "one");
    awaitRemembered(file);
    BooleanSupplier unchanged = stamps.watch(Forms.files(stamps.stamp(valueOf(file))));
    assertThat(unchanged.getAsBoolean()).isTrue();

    write("a", "two");
    write("a", "one");
    assertThat(unchanged.getAsBoolean()).isFalse();
  }

  /** A digest is remembered only once the file is too old to change unnoticed. */
  private void awaitRemembered(Path file) {
    await()
        .untilAsserted(
            () -> {
              stampOf(file);
              assertThat(digested).contains(file);
            });
  }

  private Value stampOf(Path path) {
    return Forms.canonical(stamps.stamp(valueOf(path)));
  }

  private static Value valueOf(Path path) {
    return FileRef.named(path.toString()).toValue();
  }

  private Path write(String name, String text) throws IOException {
    Files.createDirectories(dir.resolve(name).getParent());
    return Files.writeString(dir.resolve(name), text);
  }
}

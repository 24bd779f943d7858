package dev.flow.internal.files;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.flow.internal.model.FileProblemsAndWrites;
import dev.flow.internal.settings.Memory;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests which changes to real files, folders and prefixes change their stamps. */
class DiskFileStamperTest {
  @TempDir Path dir;
  private final List<Path> digested = new ArrayList<>();
  private DiskFileStamper stamper;

  @BeforeEach
  void stampWithALimitOfOneKilobyte() {
    FileDigestCache inMemoryCache = FileDigestCache.inMemory();
    FileDigestCache counting =
        new FileDigestCache() {
          @Override
          public Optional<String> findDigest(Path file, String hint) {
            return inMemoryCache.findDigest(file, hint);
          }

          @Override
          public void saveDigest(Path file, String hint, String content) {
            digested.add(file);
            inMemoryCache.saveDigest(file, hint, content);
          }
        };
    stamper =
        new DiskFileStamper(
            new DiskFileStamper.Rules(
                dir.resolve("run"),
                dir,
                Memory.parse("1K"),
                List.of(dir.resolve("in/manifest.db"))),
            counting);
  }

  @Test
  void aFileThatACallWritesAtOnceCountsAsWrittenAlthoughItsTimeLagsTheClock() throws IOException {
    for (int call = 0; call < 50; call++) {
      CallFileChangeCheck watcher = new CallFileChangeCheck(stamper, "task", List.of());
      Path file = Files.writeString(dir.resolve("out" + call), "");

      assertThat(watcher.observeAfterCall(stamper.stamp(valueOf(file))).written()).hasSize(1);
    }
  }

  @Test
  void anEditThatKeepsTheSizeAndRestoresTheTimeIsSeen() throws IOException {
    Path file = write("a", "one");
    FileTime time = Files.getLastModifiedTime(file);
    awaitDigestCached(file);
    Value before = stamper.stamp(valueOf(file));

    Files.setLastModifiedTime(write("a", "two"), time);

    assertThat(stampOf(file)).isNotEqualTo(ValueTransforms.canonical(before));
    assertThat(stamper.firstChange(before))
        .contains(new FileStamper.Change(file.toString(), false));
  }

  @Test
  void aFileIsDigestedOnceAndTouchingItChangesNothing() throws IOException {
    Path file = write("a", "one");
    awaitDigestCached(file);
    Value before = stampOf(file);
    assertThat(digested).containsExactly(file);

    Files.setLastModifiedTime(file, FileTime.fromMillis(0));
    assertThat(stampOf(file)).isEqualTo(before);
  }

  @Test
  void aFileOverTheLimitIsStampedBySizeTimeAndSamples() throws IOException {
    String half = "x".repeat(4 << 20);
    Path file = Files.setLastModifiedTime(write("big", half + "a" + half), FileTime.fromMillis(0));
    Value before = stamper.stamp(valueOf(file));

    Files.setLastModifiedTime(write("big", half + "b" + half), FileTime.fromMillis(0));
    assertThat(stamper.firstChange(before)).isPresent();
    assertThat(stampOf(file)).as("what the key holds").isEqualTo(ValueTransforms.canonical(before));

    // The samples start at the first byte, and at every 32nd of the way to the last.
    Files.setLastModifiedTime(
        write("big", half.substring(0, 100_000) + "y" + half.substring(100_001) + "a" + half),
        FileTime.fromMillis(0));
    assertThat(stamper.firstChange(before)).as("the rest is not read").isEmpty();

    Files.setLastModifiedTime(file, FileTime.fromMillis(1));
    assertThat(stampOf(file)).isNotEqualTo(ValueTransforms.canonical(before));
  }

  @Test
  void aPrefixIsStampedByTheFilesThatStartWithIt() throws IOException {
    write("index/s1.1.bt2", "one");
    Value prefix = stamper.stampResult(valueOf(dir.resolve("index/s1")));

    write("index/s10.1.bt2", "another's");
    write("index/s1.sorted.bam", "a later task's");
    assertThat(stamper.verifyResult(prefix, List.of()))
        .isEqualTo(new FileCheckOutcome.Usable(prefix, List.of(), false));

    write("index/s1.1.bt2", "two");
    assertThat(stamper.verifyResult(prefix, List.of()))
        .isInstanceOf(FileCheckOutcome.Rejected.class);
  }

  @Test
  void aPrefixEndsBeforeADotIfItCanAndElseBetweenWords() throws IOException {
    for (String name : List.of("data.bed", "data_qc.bed", "s1_R1.fq", "s10_R1.fq", "out_Log")) {
      write(name, "");
    }
    PathPrefixes prefixes = new PathPrefixes();

    assertThat(
            Stream.of("data", "s1", "out_", "s")
                .map(name -> prefixes.fileNamesWithPrefix(dir.resolve(name))))
        .containsExactly(List.of("data.bed"), List.of("s1_R1.fq"), List.of("out_Log"), List.of());
  }

  @Test
  void aPrefixWhoseFilesWereAddedLaterWithAnOldTimeIsPossiblyChanged() throws IOException {
    Instant executed = Instant.now().minusSeconds(60);
    Files.setLastModifiedTime(write("genome.bwt", ""), FileTime.fromMillis(0));

    assertThat(
            stamper.firstPossiblyChangedSince(
                ValueTransforms.files(stamper.stamp(valueOf(dir.resolve("genome")))), executed))
        .isPresent();
  }

  @Test
  void aResultThatNamesAMissingFileIsNeverIntact() throws IOException {
    Path link = Files.createSymbolicLink(dir.resolve("link"), dir.resolve("nowhere"));
    write("link.txt", "no part of it");

    for (Path path : List.of(dir.resolve("missing"), link)) {
      assertThat(stamper.verifyResult(stamper.stampResult(valueOf(path)), List.of()))
          .isEqualTo(new FileCheckOutcome.Rejected("output missing: " + path, true));
    }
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
  void flowsOwnFilesNeverChangeAStamp() throws IOException {
    Path folder = write("in/a", "one").getParent();
    Value before = stampOf(folder);
    write("in/runs/demo/.flow/run.db", "state");
    write("in/manifest.db", "state");
    write("in/manifest.db-journal", "state");
    write("in/manifest.db-lock/holder", "");
    write("in/manifest.db-lock-7f3a/holder", "");
    assertThat(stampOf(folder)).isEqualTo(before);
  }

  @Test
  void onlyAReturnedFolderInsideTheRunDirectoryMayGrow() throws IOException {
    Value inside = stamper.stampResult(valueOf(write("run/out/a", "one").getParent()));
    Value outside = stamper.stampResult(valueOf(write("elsewhere/a", "one").getParent()));
    write("run/out/later", "two");
    write("elsewhere/later", "two");
    assertThat(stamper.firstChange(inside)).isEmpty();
    assertThat(stamper.firstChange(outside)).isPresent();

    Files.delete(dir.resolve("run/out/a"));
    assertThat(stamper.firstChange(inside))
        .contains(new FileStamper.Change(dir.resolve("run/out/a").toString(), true));
  }

  @Test
  void aCallFileWatcherSeesAFileThatWasChangedAndChangedBack() throws IOException {
    Path file = write("a", "one");
    awaitDigestCached(file);
    CallFileChangeCheck call =
        new CallFileChangeCheck(
            stamper, "task", ValueTransforms.files(stamper.stamp(valueOf(file))));
    assertThat(call.observeAfterCall(Value.NULL).problem()).isEmpty();

    write("a", "two");
    write("a", "one");
    assertThat(call.observeAfterCall(Value.NULL).problem())
        .contains(
            new FileProblemsAndWrites.Problem(
                FileProblemsAndWrites.Kind.INPUT_CHANGED, file.toString()));
  }

  /**
   * Waits until the file's digest is cached, which happens only once the file is too old to change
   * unnoticed.
   */
  private void awaitDigestCached(Path file) {
    await()
        .untilAsserted(
            () -> {
              stampOf(file);
              assertThat(digested).contains(file);
            });
  }

  private Value stampOf(Path path) {
    return ValueTransforms.canonical(stamper.stamp(valueOf(path)));
  }

  private static Value valueOf(Path path) {
    return FileRef.unstamped(path.toString()).toValue();
  }

  private Path write(String name, String text) throws IOException {
    Files.createDirectories(dir.resolve(name).getParent());
    return Files.writeString(dir.resolve(name), text);
  }
}

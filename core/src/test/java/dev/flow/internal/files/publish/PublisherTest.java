package dev.flow.internal.files.publish;

import static dev.flow.internal.files.publish.PublishFixture.publish;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.settings.PublishSettings;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.value.FileRef;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests publishing and pruning on real files. */
class PublisherTest {
  private static final Publisher.Outcome DONE = new Publisher.Done(Optional.empty());
  private static final String LARGE = "x".repeat(8 << 20);

  private PublishFixture disk;
  private Path results;
  private Publisher first;
  private Publisher second;

  @BeforeEach
  void setUp(@TempDir Path root) {
    disk = new PublishFixture(root);
    results = disk.results();
    first = disk.publisher("w-1");
    second = disk.publisher("w-2");
  }

  @Test
  void aCopyKeepsTheTimeAndTheExecutableBit() throws IOException {
    Path source = disk.write("a", "one");
    Files.setPosixFilePermissions(source, PosixFilePermissions.fromString("r-x------"));
    Files.setLastModifiedTime(source, FileTime.fromMillis(1_000_123));
    AtomicLong copied = new AtomicLong();

    assertThat(first.publish(disk.target("a", "x/b"), "1", false, () -> true, copied::addAndGet))
        .isEqualTo(DONE);

    assertThat(results.resolve("x/b")).hasContent("one").isExecutable();
    assertThat(Files.getLastModifiedTime(results.resolve("x/b")))
        .isEqualTo(FileTime.fromMillis(1_000_123));
    assertThat(copied).hasValue(3);
    assertThat(disk.files()).containsExactly("x/b");
    assertThat(Publisher.publishedFiles(results)).containsExactly(results.resolve("x/b"));
  }

  @Test
  void aDryRunAndAnEmptyPruneWriteNothing() throws IOException {
    disk.write("a", "one");

    assertThat(first.needsSource(disk.target("a", "a"), "1")).isTrue();
    assertThat(first.prune(Set.of())).isEmpty();
    assertThat(results).doesNotExist();
  }

  @Test
  void aCopiedFolderOfResultsNeedsNoSourceAndNoWrite(@TempDir Path other) throws Exception {
    disk.write("d/small", "one");
    disk.write("d/large", LARGE);
    PublishTarget target = disk.target("d", "d");
    publish(first, target, "1");
    FileOperations.deleteTree(disk.work());
    assertThat(
            new ProcessBuilder("cp", "-a", results.toString(), other.toString()).start().waitFor())
        .isZero();
    Publisher moved = new PublishFixture(other).publisher("w-2");

    assertThat(moved.needsSource(target, "1")).isFalse();
    assertThat(moved.publish(target, "1", false, () -> false, bytes -> {})).isEqualTo(DONE);
    assertThat(other.resolve("results/.flow/published/w-2.journal")).doesNotExist();
  }

  @Test
  void aDeletedFileComesBackAloneUnlessItsSourceIsFreed() throws IOException {
    disk.write("d/a", "one");
    disk.write("d/b", "other");
    PublishTarget target = disk.target("d", "d");
    publish(first, target, "1");
    Files.delete(results.resolve("d/a"));
    AtomicLong copied = new AtomicLong();

    assertThat(second.needsSource(target, "1")).isTrue();
    assertThat(second.publish(target, "1", true, () -> true, bytes -> {}))
        .isEqualTo(new Publisher.NeedsSource());
    assertThat(second.publish(target, "1", false, () -> true, copied::addAndGet)).isEqualTo(DONE);
    assertThat(results.resolve("d/a")).hasContent("one");
    assertThat(copied).hasValue(3);
  }

  @Test
  void aFolderIsSelfContainedAndHasOnlyItsStampedEntries() throws IOException {
    disk.write("d/.flow/state", "");
    Files.createSymbolicLink(disk.work().resolve("d/link"), disk.write("outside", "one"));
    Files.createSymbolicLink(disk.work().resolve("d/dangling"), Path.of("nowhere"));
    Files.createSymbolicLink(disk.work().resolve("d/loop"), Path.of("."));
    Files.createDirectory(disk.work().resolve("d/empty"));
    PublishTarget stamped = disk.target("d", "stamped");
    disk.write("d/later", "");

    assertThat(warningOf(publish(first, stamped, "1"))).contains("dangling");
    PublishTarget whole =
        new PublishTarget(FileRef.unstamped(".flow/w-1/work/task/d"), Path.of("whole"));
    assertThat(warningOf(publish(first, whole, "1"))).contains("dangling", "loop");

    assertThat(disk.files()).containsExactly("stamped/link", "whole/later", "whole/link");
    assertThat(Files.isSymbolicLink(results.resolve("stamped/link"))).isFalse();
    assertThat(results.resolve("stamped/empty")).isEmptyDirectory();
  }

  @Test
  void aFolderThatContainsTheResultsIsPublishedWithoutThem() throws IOException {
    Files.writeString(disk.root().resolve("a"), "one");
    publish(first, disk.target("../../../..", "all"), "1");

    assertThat(publish(first, disk.target("../../../..", "all"), "2")).isEqualTo(DONE);
    assertThat(disk.files()).containsExactly("all/a");
  }

  @Test
  void aPrefixIsPublishedUnderItsNewName() throws IOException {
    disk.write("idx.1.bt2", "one");
    disk.write("idx.2.bt2", "two");

    assertThat(publish(first, disk.target("idx", "ref/hg"), "1")).isEqualTo(DONE);
    assertThat(first.prune(Set.of(Path.of("ref/hg")))).isEmpty();
    assertThat(disk.files()).containsExactly("ref/hg.1.bt2", "ref/hg.2.bt2");
  }

  @Test
  void aSourceThatIsItsOwnTargetIsNeverPruned() throws IOException {
    Files.writeString(Files.createDirectory(results).resolve("a"), "one");

    assertThat(publish(first, disk.target(results + "/a", "a"), "1")).isEqualTo(DONE);
    assertThat(first.prune(Set.of())).isEmpty();
    assertThat(disk.files()).containsExactly("a");
  }

  @Test
  void aMissingOrChangedSourceFailsAndLeavesNothing() throws IOException {
    assertThat(failureOf(publish(first, disk.target("a", "a"), "1"))).contains("does not exist");
    disk.write("a", "one");
    assertThat(
            failureOf(first.publish(disk.target("a", "a"), "1", false, () -> false, bytes -> {})))
        .contains("has changed");
    assertThat(failureOf(publish(first, disk.target("a", "../a"), "1"))).contains("not among");
    assertThat(disk.files()).isEmpty();
  }

  @Test
  void aNewVersionReplacesTheOldAndRemovesItsUneditedFiles() throws IOException {
    for (String name : List.of("changed", "gone/deep", "edited", "toFolder", "toFile/x")) {
      disk.write("v1/" + name, "one");
    }
    for (String name : List.of("changed", "toFolder/x", "toFile")) {
      disk.write("v2/" + name, "two");
    }
    publish(first, disk.target("v1", "d"), "1");
    Files.writeString(results.resolve("d/edited"), "mine");
    Files.writeString(results.resolve("d/foreign"), "mine");

    assertThat(warningOf(publish(second, disk.target("v2", "d"), "2"))).contains("d/edited");

    assertThat(disk.files())
        .containsExactly("d/changed", "d/edited", "d/foreign", "d/toFile", "d/toFolder/x");
    assertThat(results.resolve("d/changed")).hasContent("two");
    assertThat(results.resolve("d/gone")).doesNotExist();
    Files.delete(results.resolve("d/edited"));
    assertThat(publish(second, disk.target("v1", "d"), "1")).isEqualTo(DONE);
    assertThat(results.resolve("d/toFile/x")).hasContent("one");
  }

  @Test
  void versionsWithOneSizeAndTimeAreToldApart() throws IOException {
    Files.setLastModifiedTime(disk.write("a", "one"), FileTime.fromMillis(1000));
    Files.setLastModifiedTime(disk.write("b", "two"), FileTime.fromMillis(1000));
    publish(first, disk.target("a", "f"), "1");
    publish(first, disk.target("b", "f"), "2");

    assertThat(publish(second, disk.target("a", "f"), "1")).isEqualTo(DONE);
    assertThat(results.resolve("f")).hasContent("one");
  }

  @Test
  void anEditedFileWarnsUntilItIsInTheWayOfOtherContent() throws IOException {
    disk.write("a", "one");
    disk.write("b", "two");
    publish(first, disk.target("a", "f"), "1");
    Files.writeString(results.resolve("f"), "mine");

    assertThat(second.needsSource(disk.target("a", "f"), "1")).isFalse();
    assertThat(warningOf(publish(second, disk.target("a", "f"), "1")))
        .contains(results + "/f", "delete it");
    assertThat(failureOf(publish(second, disk.target("b", "f"), "2")))
        .contains("edited", "Move it away");
    assertThat(second.prune(Set.of())).singleElement().asString().contains("edited");
    assertThat(results.resolve("f")).hasContent("mine");
  }

  @Test
  void anEditThatKeepsSizeAndTimeIsNotOverwritten() throws IOException {
    FileTime time = Files.getLastModifiedTime(disk.write("a", "one"));
    disk.write("b", "two");
    publish(first, disk.target("a", "f"), "1");
    Files.setLastModifiedTime(Files.writeString(results.resolve("f"), "own"), time);

    assertThat(failureOf(publish(first, disk.target("b", "f"), "2"))).contains("edited");
  }

  @Test
  void anEditBetweenTheSamplesOfALargeFileIsNoticedAndATouchIsNot() throws IOException {
    disk.write("a", LARGE);
    disk.write("b", "two");
    publish(first, disk.target("a", "f"), "1");
    Files.setLastModifiedTime(results.resolve("f"), FileTime.fromMillis(1000));
    assertThat(publish(second, disk.target("a", "f"), "1")).isEqualTo(DONE);
    try (RandomAccessFile file = new RandomAccessFile(results.resolve("f").toFile(), "rw")) {
      file.seek(100_000);
      file.write('y');
    }
    Files.setLastModifiedTime(results.resolve("f"), FileTime.fromMillis(5000));

    assertThat(warningOf(publish(second, disk.target("a", "f"), "1"))).contains("edited");
    assertThat(failureOf(publish(second, disk.target("b", "f"), "2"))).contains("edited");
  }

  @Test
  void aForeignFileOrLinkIsLeftAndAdoptedOnlyIfItIsEqual() throws IOException {
    disk.write("a", "one");
    disk.write("d/a", "two");
    Files.writeString(Files.createDirectory(results).resolve("other"), "mine");
    Files.writeString(results.resolve("equal"), "one");
    Files.createSymbolicLink(
        results.resolve("link"), Files.createDirectory(disk.root().resolve("mine")));

    assertThat(failureOf(publish(first, disk.target("a", "other"), "1")))
        .contains("did not put it there", "Move it away");
    assertThat(failureOf(publish(first, disk.target("a", "link"), "1"))).contains("in the way");
    assertThat(failureOf(publish(first, disk.target("d", "link"), "1"))).contains("in the way");
    assertThat(publish(first, disk.target("a", "equal"), "1")).isEqualTo(DONE);
    assertThat(second.needsSource(disk.target("a", "equal"), "1")).isFalse();
    assertThat(failureOf(publish(second, disk.target("d/a", "equal"), "2"))).contains("in the way");
    assertThat(second.prune(Set.of())).singleElement().asString().contains("did not put it there");
    assertThat(disk.files()).containsExactly("equal", "link", "other");
  }

  @Test
  void aFileThatAppearsDuringTheCopyIsNotOverwritten() throws IOException {
    disk.write("a", "one");
    Path mine = disk.write("mine", "mine");

    Publisher.Outcome outcome =
        first.publish(
            disk.target("a", "f"),
            "1",
            false,
            () -> mine.toFile().renameTo(results.resolve("f").toFile()),
            bytes -> {});

    assertThat(failureOf(outcome)).contains("in the way");
    assertThat(results.resolve("f")).hasContent("mine");
  }

  @Test
  void onlyARegularWorkFileIsLinkedAndItBecomesReadOnly() throws IOException {
    Path source = disk.write("a", "one");
    Path input = Files.writeString(disk.root().resolve("input"), "two");
    Files.createSymbolicLink(disk.work().resolve("soft"), input);
    Files.createLink(disk.work().resolve("hard"), input);
    Publisher linker = disk.publisher("w-1", "w", PublishSettings.Mode.LINK);

    assertThat(publish(linker, disk.target("a", "a"), "1")).isEqualTo(DONE);
    assertThat(Files.isSameFile(source, results.resolve("a"))).isTrue();
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(source)))
        .doesNotContain("w");
    for (String name : List.of("soft", "hard", input.toString())) {
      Files.deleteIfExists(results.resolve("b"));
      assertThat(publish(linker, disk.target(name, "b"), name)).isEqualTo(DONE);
      assertThat(Files.isSameFile(input, results.resolve("b"))).isFalse();
    }
  }

  @Test
  void pruningRemovesOnlyThisWorkflowsFilesAndFollowsNoLink() throws IOException {
    disk.write("a", "one");
    for (String path : List.of("kept/a", "old/deep/a", "moved/a", "shared")) {
      publish(first, disk.target("a", path), "1");
    }
    Publisher other = disk.publisher("v-1", "v", PublishSettings.Mode.COPY);
    publish(other, disk.target("a", "theirs"), "1");
    publish(other, disk.target("a", "shared"), "1");
    Path away = Files.move(results.resolve("moved"), disk.root().resolve("away"));
    Files.createSymbolicLink(results.resolve("moved"), away);

    assertThat(second.prune(Set.of(Path.of("kept/a"))))
        .singleElement()
        .asString()
        .contains("moved/a", "link");

    assertThat(disk.files()).containsExactly("kept/a", "moved", "shared", "theirs");
    assertThat(results.resolve("old")).doesNotExist();
    assertThat(away.resolve("a")).exists();
    Files.writeString(Files.createDirectories(results.resolve("old/deep")).resolve("a"), "one");
    disk.publisher("w-3").prune(Set.of());
    assertThat(results.resolve("old/deep/a")).as("the user's own copy of a pruned file").exists();
  }

  @Test
  void aRunSeesWhatAnotherHasPublishedMeanwhile() throws IOException {
    disk.write("a", "one");
    disk.write("b", "two");
    publish(second, disk.target("a", "early"), "1");
    publish(first, disk.target("a", "f"), "1");

    assertThat(publish(second, disk.target("b", "f"), "2")).isEqualTo(DONE);
    assertThat(results.resolve("f")).hasContent("two");
  }

  @Test
  void manyThreadsPublishAtOnce() throws IOException {
    disk.write("a", "one");

    assertThat(
            IntStream.range(0, 100)
                .parallel()
                .mapToObj(i -> publish(first, disk.target("a", "d/" + i / 2), "1")))
        .containsOnly(DONE);
    assertThat(Publisher.publishedFiles(results)).hasSize(50);
  }

  @Test
  void aTornRecordIsIgnoredAndANewerFormatIsRefused() throws IOException {
    disk.write("a", "one");
    publish(first, disk.target("a", "f"), "1");
    Path journal = results.resolve(".flow/published/w-1.journal");
    String text = Files.readString(journal);
    assertThat(text).doesNotContain(disk.root().toString());
    Files.writeString(journal, text.substring(0, 70), StandardOpenOption.APPEND);

    assertThat(publish(disk.publisher("w-1"), disk.target("a", "g"), "1")).isEqualTo(DONE);
    assertThat(Publisher.publishedFiles(results)).hasSize(2);
    Files.writeString(journal, text.replace("\n1 ", "\n2 "), StandardOpenOption.APPEND);
    assertThat(failureOf(publish(second, disk.target("a", "h"), "1"))).contains("format 2");
  }

  @Test
  void aCrashBetweenTheJournalAndTheRenameIsCompleted() throws IOException {
    disk.write("a", "one");
    disk.write("b", "other");
    publish(first, disk.target("a", "f"), "1");
    Path earlier = Files.createLink(disk.root().resolve("earlier"), results.resolve("f"));
    publish(first, disk.target("b", "f"), "2");
    Files.delete(results.resolve("f"));
    Files.move(earlier, results.resolve("f"));

    assertThat(publish(disk.publisher("w-1"), disk.target("b", "f"), "2")).isEqualTo(DONE);
    assertThat(results.resolve("f")).hasContent("other");
  }

  @Test
  void anInterruptStopsACopyAndCleansUp() throws IOException {
    disk.write("a", LARGE);
    AtomicLong copied = new AtomicLong();

    Publisher.Outcome outcome =
        first.publish(
            disk.target("a", "f"),
            "1",
            false,
            () -> true,
            bytes -> {
              copied.addAndGet(bytes);
              Thread.currentThread().interrupt();
            });

    assertThat(Thread.interrupted()).isTrue();
    assertThat(failureOf(outcome)).contains("interrupted");
    assertThat(copied).hasValueLessThan(1 << 20);
    assertThat(disk.files()).isEmpty();
    assertThat(publish(first, disk.target("a", "f"), "1")).isEqualTo(DONE);
  }

  @Test
  void otherRunsStagedFilesGoAfterADay() throws IOException {
    disk.write("a", "one");
    Path fresh = Files.createDirectories(results.resolve(".flow/published/staging/w-8.x"));
    Path old = Files.createDirectories(fresh.resolveSibling("w-9.x"));
    Files.setLastModifiedTime(old, FileTime.from(Instant.now().minus(Duration.ofHours(25))));

    publish(first, disk.target("a", "f"), "1");

    assertThat(FileOperations.list(fresh.getParent())).containsExactly(fresh);
  }

  private static String warningOf(Publisher.Outcome outcome) {
    assertThat(outcome).isInstanceOf(Publisher.Done.class);
    return ((Publisher.Done) outcome).warning().orElseThrow();
  }

  private static String failureOf(Publisher.Outcome outcome) {
    assertThat(outcome).isInstanceOf(Publisher.Failed.class);
    return ((Publisher.Failed) outcome).message();
  }
}

package dev.flow.internal.store.folder;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.StallDetector;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests when a lock is taken from its holder. The waiting process's clock is set by hand. */
class WriteLockTest {
  private static final int TIMEOUT_SECONDS = 30;

  @TempDir Path dir;
  private Duration now = Duration.ZERO;
  private final StallDetector holders =
      new StallDetector(Duration.ofSeconds(TIMEOUT_SECONDS), () -> now.toNanos());

  @Test
  void aHolderThatGoesOnKeepsTheLockAndLeavesNothingBehind() {
    try (WriteLock lock = tryAfter(0).orElseThrow()) {
      assertThat(lock.wasTakenOver()).isFalse();
      for (int second = 0; second < 2 * TIMEOUT_SECONDS; second++) {
        assertThat(tryAfter(1)).isEmpty();
        assertThat(lock.renew()).isTrue();
      }
      List<Path> before = FileOperations.list(folder());
      await().forever().until(() -> !FileOperations.list(folder()).equals(before));
    }
    assertThat(dir).isEmptyDirectory();
  }

  @Test
  void aSilentHolderOnAnotherHostIsReplacedOnceAfterTheTimeout() throws IOException {
    lockFromAnotherHost();
    for (int second = 0; second < TIMEOUT_SECONDS; second++) {
      assertThat(tryAfter(1)).isEmpty();
    }
    try (WriteLock lock = tryAfter(1).orElseThrow()) {
      assertThat(lock.wasTakenOver()).isTrue();
      assertThat(tryAfter(1)).isEmpty();
    }
  }

  @Test
  void anOutageDoesNotCountAsTheHoldersSilence() throws IOException {
    lockFromAnotherHost();
    assertThat(tryAfter(0)).isEmpty();
    assertThat(tryAfter(10 * TIMEOUT_SECONDS)).isEmpty();
  }

  @Test
  void aHolderThatWasReplacedFindsOutAndLeavesTheNewHolderAlone() {
    StallDetector impatient = new StallDetector(Duration.ZERO, () -> 0);
    WriteLock replaced = tryAfter(0).orElseThrow();
    try (WriteLock lock =
        await()
            .forever()
            .until(() -> WriteLock.tryAcquire(database(), impatient), Optional::isPresent)
            .orElseThrow()) {
      assertThat(replaced.renew()).isFalse();
      replaced.close();
      assertThat(lock.renew()).isTrue();
    }
  }

  @Test
  void whoeverMayWriteTheDatabasesFolderMayReplaceTheHolder() throws IOException {
    Files.setPosixFilePermissions(dir, PosixFilePermissions.fromString("rwxrwx---"));
    try (WriteLock lock = tryAfter(0).orElseThrow()) {
      assertThat(lock.renew()).isTrue();
      assertThat(Files.getPosixFilePermissions(folder()))
          .isEqualTo(Files.getPosixFilePermissions(dir));
    }
  }

  private void lockFromAnotherHost() throws IOException {
    Files.createFile(Files.createDirectory(folder()).resolve("otherhost_999999999_1_7f3a_0"));
  }

  private Optional<WriteLock> tryAfter(int seconds) {
    now = now.plusSeconds(seconds);
    return WriteLock.tryAcquire(database(), holders);
  }

  private Path database() {
    return dir.resolve("manifest.db");
  }

  private Path folder() {
    return WriteLock.folderOf(database());
  }
}

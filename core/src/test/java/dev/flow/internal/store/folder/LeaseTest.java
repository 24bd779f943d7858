package dev.flow.internal.store.folder;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.flow.internal.model.RunId;
import dev.flow.internal.process.ProcessId;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Tests that only one dispatcher holds a run's lease, and that the lease expires with its holder.
 */
class LeaseTest {
  private static final ProcessId PROCESS_ON_ANOTHER_HOST = new ProcessId("another host", 1, "1");

  private RunFolder folder;

  @BeforeEach
  void makeRun(@TempDir Path dir) throws IOException {
    folder = new RunFolder(dir, new RunId("run"));
    folder.create();
  }

  @Test
  void exactlyOneOfManyContendersGetsTheLease() throws Exception {
    ExecutorService contenders = java.util.concurrent.Executors.newFixedThreadPool(8);
    try {
      for (int epoch = 1; epoch <= 20; epoch++) {
        List<Lease> won = new ArrayList<>();
        for (Future<Optional<Lease>> attempt :
            contenders.invokeAll(
                Collections.<Callable<Optional<Lease>>>nCopies(8, () -> Lease.acquire(folder)))) {
          attempt.get().ifPresent(won::add);
        }
        assertThat(won).extracting(Lease::epoch).containsExactly(epoch);
        won.get(0).close();
      }
    } finally {
      contenders.shutdown();
    }
  }

  @Test
  void theLeaseExpiresWithTheProcessThatHoldsIt() throws Exception {
    Process holder = new ProcessBuilder("cat").start();
    Lease lease = Lease.acquire(folder).orElseThrow();
    lease.handOver(holder.pid());
    assertThat(Lease.acquire(folder)).isEmpty();

    holder.destroyForcibly().waitFor();
    try (Lease next = Lease.acquire(folder).orElseThrow()) {
      assertThat(lease.isSuperseded()).isTrue();
      assertThat(next.isSuperseded()).isFalse();
    }
  }

  @Test
  void aProcessThatReusesThePidDoesNotHoldTheLease() {
    ProcessId self = ProcessId.current();
    writeHolder(new ProcessId(self.scope(), self.pid(), "earlier"), 0);
    assertThat(Lease.isHeld(folder)).isFalse();
  }

  @Test
  void aHolderOnAnotherHostIsAliveOnlyWhileItsHeartbeatAdvances() {
    writeHolder(PROCESS_ON_ANOTHER_HOST, 0);
    assertThat(Lease.isHeld(folder, 1, Duration.ofMillis(200))).isFalse();

    CompletableFuture<Boolean> held =
        CompletableFuture.supplyAsync(() -> Lease.isHeld(folder, 1, Duration.ofMinutes(1)));
    AtomicLong heartbeats = new AtomicLong();
    await()
        .until(
            () -> {
              writeHolder(PROCESS_ON_ANOTHER_HOST, heartbeats.incrementAndGet());
              return held.isDone();
            });
    assertThat(held).isCompletedWithValue(true);
  }

  @Test
  void givingTheLeaseUpNeedsNoRoomOnTheDisk() {
    Lease.acquire(folder).orElseThrow().close();

    assertThat(folder.leases().resolve("1")).isEmptyFile();
    assertThat(Lease.isHeld(folder)).isFalse();
  }

  private void writeHolder(ProcessId process, long heartbeats) {
    new DocumentFile<>(Lease.Holder.class, 1)
        .writeAtomically(folder.leases().resolve("1"), new Lease.Holder(process, heartbeats));
  }
}

package dev.flow.cli;

import dev.flow.internal.cache.ManifestLockWait;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.IndexedResult;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.model.RunId;
import dev.flow.internal.store.db.FetchedResults;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.db.ResultQuery;
import dev.flow.internal.store.db.ResultTable;
import dev.flow.internal.store.db.RunDatabase;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/**
 * The processes of {@link HostLocalLocksIT}'s stress test. They commit far more often than runs do.
 * Each prints a line when it is ready, and starts when the file {@code go} exists.
 */
final class DatabaseStress {
  static final int WRITERS = 3;
  static final int BATCHES = 40;
  static final int BATCH_SIZE = 50;

  private static final Path DIR = Path.of("").toAbsolutePath();
  private static final Path MANIFEST = DIR.resolve("manifest.db");
  private static final RunFolder RUN = new RunFolder(DIR, new RunId("run"));
  private static final ManifestLockWait LOCK_WAIT =
      new ManifestLockWait(MANIFEST, Duration.ofMinutes(2), warning -> {});

  private DatabaseStress() {}

  public static void main(String[] arguments) throws Exception {
    RunDatabase.inMemory().close();
    System.out.println("ready");
    while (Files.notExists(DIR.resolve("go"))) {
      LockSupport.parkNanos(5_000_000);
    }
    switch (arguments[0]) {
      case "manifest" ->
          shareResults(
              Long.parseLong(arguments[1]),
              Integer.parseInt(arguments[2]),
              Integer.parseInt(arguments[3]));
      case "dispatcher" -> writeRun();
      default -> readRun();
    }
  }

  /** Stores batches, and prints each one's number. In between it looks up those of the others. */
  private static void shareResults(long seed, int writer, int firstBatch) {
    Random random = new Random(seed + writer);
    try (Manifest manifest = LOCK_WAIT.retrying(() -> Manifest.open(MANIFEST, false))) {
      for (int batch = firstBatch; batch < BATCHES; batch++) {
        List<IndexedResult> results = batch(seed, writer, batch);
        LOCK_WAIT.retrying(
            () -> {
              manifest.write(() -> manifest.results().save(new RunId("w" + writer), results));
              return true;
            });
        System.out.println(batch);
        for (int lookup = 0; lookup < 5; lookup++) {
          List<IndexedResult> other = batch(seed, random.nextInt(WRITERS), random.nextInt(BATCHES));
          long found = LOCK_WAIT.retrying(() -> countStored(manifest, other));
          require(found == 0 || found == BATCH_SIZE, "saw " + found + " results of a batch");
        }
      }
    }
  }

  static List<IndexedResult> batch(long seed, int writer, int batch) {
    Random random = new Random((seed * WRITERS + writer) * BATCHES + batch);
    return IntStream.range(0, BATCH_SIZE)
        .mapToObj(
            index ->
                new IndexedResult(
                    index,
                    new AttemptOutcome.Succeeded(
                        new Digest(random.nextLong(), random.nextLong()),
                        Value.ofText("x".repeat(random.nextInt(500))),
                        ReuseScope.ANYWHERE,
                        true,
                        Instant.EPOCH)))
        .toList();
  }

  static long countStored(Manifest manifest, List<IndexedResult> results) {
    List<Digest> keys = results.stream().map(result -> result.success().key()).toList();
    FetchedResults fetched =
        manifest
            .results()
            .find(new ResultQuery(keys, 0, BATCH_SIZE), new RunId("reader"), new StrictClient());
    return results.stream()
        .filter(
            result ->
                fetched
                    .find(result.success().key(), result.index())
                    .filter(found -> found.value().equals(result.success().value()))
                    .isPresent())
        .count();
  }

  private static void writeRun() throws Exception {
    RUN.create();
    try (Lease lease = Lease.acquire(RUN).orElseThrow();
        RunDatabase database = RunDatabase.open(RUN, lease.epoch())) {
      for (int number = 0; number < BATCHES * BATCH_SIZE; number++) {
        database.warn(warning(number));
        if ((number + 1) % (BATCH_SIZE / 5) == 0) {
          database.commit(Instant.EPOCH);
        }
      }
    }
  }

  private static void readRun() {
    while (!RUN.exists()) {
      Thread.onSpinWait();
    }
    for (int seen = 0; seen < BATCHES * BATCH_SIZE; ) {
      try (RunReader reader = RunReader.open(RUN)) {
        List<String> warnings = reader.warnings();
        require(warnings.size() >= seen, "the run went back");
        seen = warnings.size();
        require(
            seen % (BATCH_SIZE / 5) == 0
                && warnings.equals(
                    IntStream.range(0, seen).mapToObj(DatabaseStress::warning).toList()),
            "saw a part of a commit");
      }
    }
  }

  private static String warning(int number) {
    return number + "x".repeat(100);
  }

  private static void require(boolean condition, String failure) {
    if (!condition) {
      throw new IllegalStateException(failure);
    }
  }

  private static final class StrictClient implements ResultTable.Client {
    @Override
    public <T> Optional<T> query(Supplier<Optional<T>> query) {
      return query.get();
    }

    @Override
    public void onDamage() {
      throw new IllegalStateException("saw a damaged result");
    }

    @Override
    public void onMissingChecksum(IndexedResult result) {
      onDamage();
    }
  }
}

package dev.flow.internal.store.db;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.fail;

import dev.flow.Cause;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.IndexedResult;
import dev.flow.internal.model.ReuseConditions;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.model.RunId;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.sqlite.DirectConnection;
import dev.flow.internal.store.sqlite.SqlConnection;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import dev.flow.spi.Graph;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests how calls and results are stored in the run database and the manifest. */
class CallStorageTest {
  private static final int CALLS = 5000;
  private static final Plan PLAN =
      new Plan(
          Instant.EPOCH,
          new Graph("w", "", List.of()),
          new Plan.Code("W", List.of(), Map.of()),
          Map.of(),
          Settings.NONE,
          Path.of("/"),
          new Plan.Policy(false, List.of(), true, List.of()));

  @Test
  void callsThatEndInAnyOrderReadBackInIndexOrderAndSurviveARetry() {
    List<CallRecord> calls = IntStream.range(0, CALLS).mapToObj(index -> call(index, "a")).toList();
    List<CallRecord> shuffled = new ArrayList<>(calls);
    Collections.shuffle(shuffled.subList(3000, CALLS), new Random(1));
    try (RunDatabase database = RunDatabase.inMemory()) {
      database.begin(PLAN, Instant.EPOCH);
      for (int i = 0; i < CALLS; i++) {
        CallRecord call = shuffled.get(i);
        database.save(call);
        if (i % 1700 == 0) {
          database.commit(Instant.EPOCH);
        }
        if (call.outcome() instanceof AttemptOutcome.Succeeded success) {
          assertThat(database.valueOf("t", call.index())).isEqualTo(success.value());
        }
      }

      List<CallRecord> read = new ArrayList<>();
      database.reader().forEachCall("t", read::add);
      assertThat(read).isEqualTo(calls);
      assertThat(database.reader().failures("t", 2))
          .containsExactly(calls.get(1500), calls.get(3500));

      database.begin(PLAN, Instant.EPOCH);
      database.save(call(1500, "b"));
      database.begin(PLAN, Instant.EPOCH);
      LastTaskRunTable earlier = database.historyBeforeRetry();
      assertThat(earlier.call("t", 1499)).contains(calls.get(1499));
      assertThat(earlier.call("t", 1500)).contains(call(1500, "b"));
      assertThat(earlier.call("t", CALLS)).isEmpty();
      assertThat(database.findRetainedResult(new Digest(0, 4999), 0))
          .map(CallOutcome.class::cast)
          .contains(calls.get(4999).outcome());
    }
  }

  @Test
  void theManifestFindsManyResultsAtOnceWhateverTheirSize() {
    List<IndexedResult> results =
        IntStream.range(0, 150)
            .mapToObj(index -> new IndexedResult(index, success(index, "a")))
            .toList();
    try (Manifest manifest = Manifest.openIfPresent(Path.of("/no/such/manifest"))) {
      manifest.write(() -> manifest.results().save(new RunId("a"), results));

      List<Digest> keys = IntStream.range(0, 151).mapToObj(index -> new Digest(0, index)).toList();
      FetchedResults fetched =
          manifest
              .results()
              .find(
                  new ResultQuery(keys, 0, 0),
                  new RunId("b"),
                  new ResultTable.Client() {
                    @Override
                    public <T> Optional<T> query(Supplier<Optional<T>> query) {
                      return query.get();
                    }

                    @Override
                    public void onDamage() {
                      fail("damaged");
                    }

                    @Override
                    public void onMissingChecksum(IndexedResult result) {
                      fail("no checksum");
                    }
                  });

      for (IndexedResult indexed : results) {
        assertThat(fetched.find(indexed.success().key(), 0).map(AttemptOutcome.Succeeded::value))
            .contains(indexed.success().value());
      }
      assertThat(fetched.find(keys.get(150), 0)).isEmpty();
    }
  }

  @Test
  void lookingResultsUpNeverReadsTheWholeManifest(@TempDir Path dir) {
    Manifest.open(dir.resolve("manifest.db"), false).close();
    List<String> steps = new ArrayList<>();
    try (SqlConnection sql =
        DirectConnection.open(
            dir.resolve("manifest.db"), DirectConnection.Access.EXISTING, Duration.ZERO)) {
      ResultTable.SELECT.inChunks(
          Collections.nCopies(65, 0),
          (query, rows) ->
              steps.addAll(
                  sql.list("EXPLAIN QUERY PLAN " + query, row -> row.getString("detail"))));
    }

    assertThat(steps)
        .filteredOn(step -> step.contains("result"))
        .hasSize(2)
        .allMatch(step -> step.startsWith("SEARCH") && step.contains("key=?"));
  }

  @Test
  void aChangeOfAnyByteOfASegmentIsNoticed() {
    AttemptOutcome.Succeeded success =
        success(2, "b")
            .withConditions(
                new ReuseConditions(Optional.empty(), Optional.of(Digest.ZERO), Optional.empty()));
    CallSegment segment = new CallSegment(List.of(call(1, "a"), call(2, "b").withOutcome(success)));
    byte[] bytes = segment.toBytes();
    assertThat(CallSegment.read("t", 1, bytes)).contains(segment);
    assertThat(CallSegment.read("t", 2, bytes)).isEmpty();

    for (int at = 0; at < bytes.length; at++) {
      for (int change = 1; change < 256; change++) {
        byte[] damaged = bytes.clone();
        damaged[at] ^= (byte) change;
        assertThat(CallSegment.read("t", 1, damaged)).as("%d at %d", change, at).isEmpty();
      }
    }
  }

  private static CallRecord call(int index, String text) {
    CallOutcome outcome =
        switch (index % 2000) {
          case 1500 -> AttemptOutcome.Failed.of(Cause.EXCEPTION, text);
          case 7 -> CallOutcome.Stopped.SKIPPED;
          default -> success(index, text);
        };
    return new CallRecord(
        "t", index, List.of(Value.ofJson("" + index)), Optional.of("new"), 1, outcome);
  }

  private static AttemptOutcome.Succeeded success(int index, String text) {
    Value value = Value.ofText(text.repeat(index % 2000 == 100 ? 100_000 : 1) + index);
    return new AttemptOutcome.Succeeded(
        new Digest(0, index), value, ReuseScope.ANYWHERE, true, Instant.EPOCH);
  }
}

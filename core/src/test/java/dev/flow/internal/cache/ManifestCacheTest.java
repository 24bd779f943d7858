package dev.flow.internal.cache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.ReuseConditions;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.model.RunId;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.db.ResultQuery;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Tests how runs share results through a manifest, also one that is locked, damaged or read-only.
 */
class ManifestCacheTest {
  private static final AttemptOutcome.Succeeded RESULT =
      new AttemptOutcome.Succeeded(
          new Digest(1, 2), Value.ofJson("7"), ReuseScope.ANYWHERE, true, Instant.EPOCH);

  @TempDir Path dir;
  private final List<String> warnings = new ArrayList<>();
  private Duration lockTimeout = Duration.ofMinutes(10);

  @Test
  void aResultIsOfferedToOtherRunsOnly() {
    try (ManifestCache first = open("a");
        ManifestCache second = open("b")) {
      first.publish(3, RESULT);
      first.flush();
      assertThat(find(first, 4)).isEmpty();
      assertThat(find(second, 4))
          .hasValueSatisfying(found -> assertThat(found.value()).hasToString("7"));
    }
  }

  @Test
  void aResultThatReadItsIndexIsOfferedAtThatIndexOnly() {
    try (ManifestCache first = open("a");
        ManifestCache second = open("b")) {
      first.publish(
          3,
          new AttemptOutcome.Succeeded(
              RESULT.key(), RESULT.value(), ReuseScope.SAME_INDEX, true, Instant.EPOCH));
      first.flush();
      assertThat(find(second, 4)).isEmpty();
      assertThat(find(second, 3)).isPresent();
    }
  }

  @Test
  void aTaskThatHadNoResultGetsThoseThatAnotherRunStoresLater() {
    ResultQuery many =
        new ResultQuery(
            IntStream.range(0, 200).mapToObj(low -> new Digest(1, low)).toList(), 0, 199);
    try (ManifestCache first = open("a");
        ManifestCache second = open("b")) {
      assertThat(second.find(many).find(RESULT.key(), 0)).isEmpty();

      first.publish(0, RESULT);
      first.flush();

      assertThat(second.find(many).find(RESULT.key(), 0)).isPresent();
    }
  }

  @Test
  void writesWaitOutALockedManifest() throws SQLException {
    try (ManifestCache run = open("a");
        ManifestCache later = open("b")) {
      assertThat(find(run, 0)).isEmpty();
      try (Connection otherConnection = DriverManager.getConnection("jdbc:sqlite:" + file());
          Statement lock = otherConnection.createStatement()) {
        lock.execute("BEGIN IMMEDIATE");
        run.publish(0, RESULT);
        run.flush();
        assertThat(run.isFlushed()).isFalse();
        assertThat(warnings).isEmpty();
      }
      run.flush(() -> false);
      assertThat(find(later, 0)).isPresent();
    }
  }

  @Test
  void aLockedManifestIsNotAMissUntilTheLockTimeoutHasPassed() throws SQLException {
    publish("a", RESULT);
    try (ManifestCache withLongTimeout = open("b")) {
      try (Connection otherConnection = DriverManager.getConnection("jdbc:sqlite:" + file());
          Statement lock = otherConnection.createStatement()) {
        lock.execute("BEGIN EXCLUSIVE");
        assertThatThrownBy(() -> find(withLongTimeout, 0))
            .isInstanceOf(ManifestBusyException.class);

        lockTimeout = Duration.ZERO;
        try (ManifestCache withZeroTimeout = open("c")) {
          assertThat(find(withZeroTimeout, 0)).isEmpty();
        }
        assertThat(warnings)
            .singleElement()
            .asString()
            .contains("another process keeps it locked", "flow runs --reindex");
      }
      assertThat(find(withLongTimeout, 0)).isPresent();
    }
  }

  @Test
  void theLaterExecutionWinsWhicheverIsPublishedLast() {
    publish("a", result("2", Instant.ofEpochSecond(2)));
    publish("b", result("1", Instant.ofEpochSecond(1)));

    try (ManifestCache run = open("c")) {
      assertThat(find(run, 0).orElseThrow().value()).hasToString("2");
    }
  }

  @Test
  void aResultDatedInTheFutureIsReplacedByTheNextResult() {
    publish("a", result("1", Instant.now().plus(Duration.ofHours(1))));
    publish("b", result("2", Instant.now()));

    try (ManifestCache run = open("c")) {
      assertThat(find(run, 0).orElseThrow().value()).hasToString("2");
    }
  }

  @Test
  void aChangeOfAnyByteOfAResultIsNoticed() throws SQLException {
    AttemptOutcome.Succeeded stored =
        result("12345", Instant.EPOCH)
            .withConditions(
                new ReuseConditions(
                    Optional.of(new Digest(3, 4)), Optional.empty(), Optional.empty()));
    for (String column : List.of("value", "notes")) {
      for (int at = 0; at < (column.equals("value") ? 5 : 25); at++) {
        publish("a", stored);
        try (Connection otherConnection = DriverManager.getConnection("jdbc:sqlite:" + file());
            PreparedStatement read =
                otherConnection.prepareStatement("SELECT " + column + " FROM result");
            PreparedStatement write =
                otherConnection.prepareStatement("UPDATE result SET " + column + " = ?");
            ManifestCache run = open("b")) {
          assertThat(find(run, 0)).isPresent();
          byte[] bytes;
          try (ResultSet row = read.executeQuery()) {
            bytes = row.getBytes(1);
          }
          bytes[at] ^= 1;
          write.setBytes(1, bytes);
          write.executeUpdate();

          assertThat(find(run, 0)).as("%s at %d", column, at).isEmpty();
        }
      }
    }
    assertThat(warnings).hasSize(30).allMatch(warning -> warning.contains("damaged"));
  }

  private static AttemptOutcome.Succeeded result(String json, Instant finished) {
    return new AttemptOutcome.Succeeded(
        RESULT.key(), Value.ofJson(json), ReuseScope.ANYWHERE, true, finished);
  }

  private void publish(String run, AttemptOutcome.Succeeded result) {
    try (ManifestCache cache = open(run)) {
      cache.publish(0, result);
      cache.flush();
    }
  }

  @Test
  void aDamagedManifestIsWarnedOfOnceAndLeftAsItIs() throws IOException {
    Files.writeString(file(), "not a database, but long enough to be looked at".repeat(50));
    try (ManifestCache run = open("a")) {
      assertThat(find(run, 0)).isEmpty();
      run.publish(0, RESULT);
      run.flush(() -> false);
    }
    assertThat(warnings).singleElement().asString().contains(file().toString(), "damaged");
    assertThat(file()).content().startsWith("not a database");
  }

  @Test
  void aReadOnlyManifestStillServesItsResults() throws IOException {
    try (ManifestCache first = open("a")) {
      first.publish(0, RESULT);
      first.flush();
    }
    // Permissions do not stop root. SQLite opens a file with a higher write version read-only.
    try (RandomAccessFile header = new RandomAccessFile(file().toFile(), "rw")) {
      header.seek(18);
      header.write(3);
    }
    try (ManifestCache run = open("b")) {
      run.publish(0, RESULT);
      run.flush();
      assertThat(warnings).singleElement().asString().contains("read-only");
      assertThat(find(run, 0)).isPresent();
    }
  }

  private ManifestCache open(String run) {
    return new ManifestCache(
        () -> Manifest.open(file(), false),
        new RunFolder(dir, new RunId(run)),
        new ManifestLockWait(file(), lockTimeout, warnings::add),
        warnings::add);
  }

  private Path file() {
    return dir.resolve("manifest.db");
  }

  private static Optional<AttemptOutcome.Succeeded> find(ManifestCache run, int index) {
    return run.find(ResultQuery.one(RESULT.key(), index)).find(RESULT.key(), index);
  }
}

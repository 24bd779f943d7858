package dev.flow.internal.store.db;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.folder.WriteLock;
import dev.flow.internal.store.sqlite.DatabaseFiles;
import dev.flow.internal.store.sqlite.DirectConnection;
import dev.flow.internal.store.sqlite.MultiWriterConnection;
import dev.flow.internal.store.sqlite.ReadOnlyConnection;
import dev.flow.internal.store.sqlite.ReadOnlyConnection.Recovery;
import dev.flow.internal.store.sqlite.SqlConnection;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Tests connections beside a writer whose locks they do not see. SQLite's {@code nolock} stands in
 * for a dispatcher, or an older Flow, on another host.
 */
class UnseenWriterTest {
  @TempDir Path dir;
  private Path file;
  private Connection writer;

  @BeforeEach
  void createDatabase() throws SQLException {
    file = dir.resolve("test.db");
    writer = DriverManager.getConnection("jdbc:sqlite:" + file.toUri() + "?nolock=1");
    write(
        """
        PRAGMA cache_size = 5;
        CREATE TABLE a (n, padding); CREATE TABLE b (n); INSERT INTO b VALUES (1);
        WITH RECURSIVE r(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM r WHERE i < 100)
        INSERT INTO a SELECT 1, zeroblob(2000) FROM r""");
  }

  @AfterEach
  void closeWriter() throws SQLException {
    writer.close();
  }

  @Test
  void aReadThatACommitOverlapsIsRepeated() {
    AtomicInteger tries = new AtomicInteger();
    try (SqlConnection reader = openReader()) {
      List<Integer> seen =
          reader.inReadTransaction(
              () -> {
                int first = maxOf(reader, "a");
                if (tries.getAndIncrement() == 0) {
                  write("BEGIN; UPDATE a SET n = 2; UPDATE b SET n = 2; COMMIT");
                }
                return List.of(first, maxOf(reader, "b"));
              });

      assertThat(seen).containsExactly(2, 2);
    }
  }

  @Test
  void aReadThatFailsBecauseOfACommitIsRepeated() {
    try (SqlConnection reader = openReader()) {
      int seen =
          reader.inReadTransaction(
              () -> {
                if (maxOf(reader, "b") == 1) {
                  write("UPDATE b SET n = 2");
                  throw new IllegalArgumentException("a torn row");
                }
                return 2;
              });

      assertThat(seen).isEqualTo(2);
    }
  }

  @Test
  void aReaderSeesTheLastCommitDuringALongTransactionAndTheNewOneAfterIt() {
    try (SqlConnection reader = openReader()) {
      reader.configure("CREATE TABLE temp.added (n)");
      int seen =
          reader.inReadTransaction(
              () -> {
                if (maxOf(reader, "b") == 1 && !isHalfWritten()) {
                  write("BEGIN; UPDATE a SET n = 2");
                }
                return maxOf(reader, "a") + maxOf(reader, "added");
              });
      assertThat(seen).isEqualTo(1);

      write("COMMIT");
      assertThat(maxOf(reader, "a") + maxOf(reader, "added")).isEqualTo(2);
    }
  }

  @Test
  void aJournalWithoutFlowsOwnLockHoldsUpReadsAndWrites() {
    try (SqlConnection shared = openShared()) {
      write("BEGIN; UPDATE a SET n = 2");
      assertThat(isHalfWritten()).isTrue();

      for (Runnable use :
          List.<Runnable>of(() -> maxOf(shared, "a"), () -> shared.update("DELETE FROM b"))) {
        assertThatThrownBy(use::run)
            .isInstanceOfSatisfying(StoreException.class, e -> assertThat(e.isBusy()).isTrue());
      }

      write("COMMIT");
      assertThat(shared.list("SELECT DISTINCT n FROM a", row -> row.getInt(1))).containsExactly(2);
    }
  }

  @Test
  void onlyAnotherConnectionsCommitChangesTheDataVersion() {
    try (SqlConnection shared = openShared()) {
      long version = shared.dataVersion();
      shared.transaction(() -> shared.update("UPDATE b SET n = 2"));
      assertThat(shared.dataVersion()).isEqualTo(version);

      write("UPDATE b SET n = 3");
      shared.transaction(() -> shared.update("UPDATE b SET n = 4"));
      assertThat(shared.dataVersion()).isNotEqualTo(version);
    }
  }

  @Test
  void aWriterThatHasLostTheLockDoesNotCommit() {
    try (SqlConnection shared = openShared()) {
      assertThatThrownBy(
              () ->
                  shared.transaction(
                      () -> {
                        shared.update("UPDATE b SET n = 2");
                        assertThat(
                                WriteLock.folderOf(file)
                                    .toFile()
                                    .renameTo(dir.resolve("lost").toFile()))
                            .isTrue();
                      }))
          .hasMessageContaining("locked");

      assertThat(maxOf(shared, "b")).isEqualTo(1);
    }
  }

  private SqlConnection openReader() {
    return new ReadOnlyConnection(file, RunTables.LOCK_TIMEOUT, () -> Recovery.WAIT_THEN_READ_COPY);
  }

  private SqlConnection openShared() {
    return MultiWriterConnection.open(file, DirectConnection.Access.EXISTING, Duration.ofMillis(5));
  }

  private boolean isHalfWritten() {
    return new DatabaseFiles(file).unfinishedTransaction().isPresent();
  }

  private static int maxOf(SqlConnection sql, String table) {
    return sql.first("SELECT max(n) FROM " + table, row -> row.getInt(1)).orElseThrow();
  }

  private void write(String statements) {
    try (Statement statement = writer.createStatement()) {
      statement.executeUpdate(statements);
    } catch (SQLException e) {
      throw new AssertionError(e);
    }
  }
}

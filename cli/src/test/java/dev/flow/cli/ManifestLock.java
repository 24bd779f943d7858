package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;

/** Locks a project's manifest, as another process such as {@code flow gc} would. */
final class ManifestLock implements AutoCloseable {
  private final Connection connection;

  /** Takes the lock. An exclusive lock blocks readers as well as writers. */
  ManifestLock(Project project, boolean isExclusive) throws SQLException {
    connection = DriverManager.getConnection("jdbc:sqlite:" + project.manifest());
    try (Statement statement = connection.createStatement()) {
      statement.execute(isExclusive ? "BEGIN EXCLUSIVE" : "BEGIN IMMEDIATE");
    }
  }

  /** Waits until the command prints that it is waiting for the lock. */
  static void awaitLockMessage(Project.StartedCommand command) {
    Project.eventually()
        .until(
            () ->
                Project.read(command.err()).contains("Waiting for it")
                    || !command.process().isAlive());
    assertThat(Project.read(command.err()))
        .contains("has locked the manifest", "cache.lock_timeout");
  }

  @Override
  public void close() throws SQLException {
    connection.close();
  }
}

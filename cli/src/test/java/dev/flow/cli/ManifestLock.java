package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;

/** Another process's lock on a project's manifest, as {@code flow gc} holds one. */
final class ManifestLock implements AutoCloseable {
  private final Connection connection;

  /** Takes whether readers are kept out too. */
  ManifestLock(Project project, boolean isExclusive) throws SQLException {
    connection = DriverManager.getConnection("jdbc:sqlite:" + project.manifest());
    try (Statement statement = connection.createStatement()) {
      statement.execute(isExclusive ? "BEGIN EXCLUSIVE" : "BEGIN IMMEDIATE");
    }
  }

  static void awaitWaiting(Project.Started command) {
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

package dev.flow.internal.store.db;

import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.sqlite.DirectConnection;
import dev.flow.internal.store.sqlite.SqlConnection;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/**
 * An empty run database in memory, whose connection returns to a pool on close. Creating the tables
 * and preparing the statements each time would take longer than a simulated run does.
 */
public final class PooledRunDatabase implements AutoCloseable {
  private static final Queue<SqlConnection> IDLE_CONNECTIONS = new ConcurrentLinkedQueue<>();

  private final SqlConnection sql =
      Optional.ofNullable(IDLE_CONNECTIONS.poll()).orElseGet(DirectConnection::inMemory);
  public final RunDatabase database = new RunDatabase(sql, Lease.FIRST_EPOCH);

  @Override
  public void close() {
    database.rollBack();
    sql.list("SELECT name FROM sqlite_master WHERE type = 'table'", row -> row.getString(1))
        .forEach(table -> sql.update("DELETE FROM " + table));
    IDLE_CONNECTIONS.add(sql);
  }
}

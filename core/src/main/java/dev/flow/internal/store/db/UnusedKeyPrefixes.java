package dev.flow.internal.store.db;

import dev.flow.internal.store.sqlite.SqlConnection;
import dev.flow.internal.value.Digest;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Remembers the tasks that have no result in the manifest, so that their calls need no query. All
 * keys of a task start with the same 32 bits. What this connection then stores is its own run's,
 * and SQLite tells when another connection has written.
 */
final class UnusedKeyPrefixes {
  private static final Digest LAST = new Digest(-1, -1);

  private final SqlConnection sql;
  private final Map<Digest, Long> versionsWhenUnused = new HashMap<>();

  UnusedKeyPrefixes(SqlConnection sql) {
    this.sql = sql;
  }

  /** Whether it is certain that no other run has a result under any of the keys. */
  boolean covers(List<Digest> keys) {
    Digest first = Digest.ZERO.withPrefixOf(keys.get(0));
    for (Digest key : keys) {
      if ((key.high() ^ first.high()) >>> Integer.SIZE != 0) {
        return false;
      }
    }
    long version = sql.dataVersion();
    if (!versionsWhenUnused.containsKey(first)
        && sql.first(
                "SELECT 1 FROM result WHERE key BETWEEN ? AND ?",
                row -> true,
                first,
                LAST.withPrefixOf(first))
            .isEmpty()) {
      versionsWhenUnused.put(first, version);
    }
    return Long.valueOf(version).equals(versionsWhenUnused.get(first));
  }

  /** Call this when the connection stores another run's results. */
  void clear() {
    versionsWhenUnused.clear();
  }
}

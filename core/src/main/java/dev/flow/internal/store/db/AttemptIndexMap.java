package dev.flow.internal.store.db;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.CallId;
import dev.flow.internal.store.ChecksummedFields;
import dev.flow.internal.store.sqlite.SqlConnection;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Tracks which stored attempts belong to which call of an array, since a retry may move calls to
 * other indices. An attempt is always stored under the index that its call had when it ran.
 *
 * <p>Example: a run over [a, b] is retried as [z, a, b].
 *
 * <pre>
 * call   attempt stored as    attempt shown as
 * a      index 0, number 1    index 1, number 1
 * b      index 1, number 1    index 2, number 1
 * z      index 0, number 2    index 0, number 1
 * </pre>
 *
 * <p>At the retry, each existing attempt is linked to its call's arguments. When z is looked up at
 * index 0, a's attempt is detached from that index. When a is looked up at index 1, the attempt is
 * found by its arguments and assigned to index 1.
 */
public final class AttemptIndexMap {
  private static final SqlConnection.MultiRowStatement INSERT_RETRIED_CALLS =
      new SqlConnection.MultiRowStatement("INSERT OR IGNORE INTO temp.retried_call VALUES", 3, "");
  private static final int MAX_BUFFERED_ROWS = 4096;
  private static final String SELECT_AT_INDEX =
      """
      SELECT idx, number, call, retry FROM earlier_attempt WHERE task = ?1 AND idx = ?2 AND now_idx = ?2
      UNION ALL
      SELECT idx, number, call, retry FROM earlier_attempt INDEXED BY moved
      WHERE task = ?1 AND now_idx = ?2 AND now_idx IS NOT idx
      ORDER BY retry, number""";

  private final SqlConnection sql;
  private final List<@Nullable Object[]> bufferedCalls = new ArrayList<>();
  // Caches the calls for which no earlier attempts are left to assign. Otherwise each of many equal
  // calls would read the attempts of all the others.
  private final Set<Map.Entry<String, List<Digest>>> fullyAssignedCalls = new HashSet<>();

  /**
   * An attempt from before the last retry.
   *
   * @param callIdentity the digest of the call's arguments, or else its key; empty if a crash left
   *     neither on record
   */
  private record EarlierAttempt(AttemptId id, Optional<Digest> callIdentity) {}

  AttemptIndexMap(SqlConnection sql) {
    this.sql = sql;
  }

  /**
   * Identifies a call by its arguments. File stamps are ignored, so an edited file is still the
   * same argument.
   */
  public static Digest identityOf(List<Value> abridged) {
    return Digest.of(
        ValueTransforms.canonical(ValueTransforms.withoutStamps(Value.listOf(abridged))));
  }

  /**
   * Starts collecting the arguments of calls for a retry, beginning with the calls that had not
   * ended.
   */
  void beginRetry() {
    fullyAssignedCalls.clear();
    sql.script(
        """
        CREATE TEMP TABLE IF NOT EXISTS retried_call (task, idx, call, PRIMARY KEY (task, idx)) WITHOUT ROWID;
        DELETE FROM temp.retried_call""");
    sql.list(
            "SELECT task, idx, fanned FROM opening",
            row ->
                Map.entry(
                    new CallId(row.getString(1), row.getInt(2)),
                    ChecksummedFields.read(row.getBytes(3), FieldReader::values)))
        .forEach(
            open ->
                open.getValue().ifPresent(fanned -> recordCallArguments(open.getKey(), fanned)));
  }

  void recordCallArguments(CallId call, List<Value> abridged) {
    if (!abridged.isEmpty()) {
      bufferedCalls.add(new Object[] {call.task(), call.index(), identityOf(abridged)});
    }
    if (bufferedCalls.size() == MAX_BUFFERED_ROWS) {
      flushCalls();
    }
  }

  private void flushCalls() {
    sql.updateAll(INSERT_RETRIED_CALLS, bufferedCalls);
    bufferedCalls.clear();
  }

  /**
   * Links an array's attempts to the collected calls, and returns whether any attempt is left
   * without a call.
   */
  boolean linkAttemptsToCalls(String task) {
    flushCalls();
    sql.update(
        """
        INSERT OR IGNORE INTO earlier_attempt
        SELECT task, idx, number, (SELECT coalesce(max(retry), 0) + 1 FROM earlier_attempt WHERE task = ?1), call, idx
        FROM attempt LEFT JOIN temp.retried_call USING (task, idx)
        WHERE task = ?1""",
        task);
    return sql.first(
            "SELECT 1 FROM earlier_attempt WHERE task = ? AND call IS NULL", row -> true, task)
        .isPresent();
  }

  /** Links an attempt to its call's key, for a call that is recorded only in a result file. */
  void linkAttemptByKey(AttemptId id, Digest key) {
    sql.update(
        "UPDATE earlier_attempt SET call = ? WHERE task = ? AND idx = ? AND number = ? AND call IS NULL",
        key,
        id.task(),
        id.index(),
        id.number());
  }

  boolean hasEarlierAttempts(String task) {
    return sql.first("SELECT 1 FROM earlier_attempt WHERE task = ?", row -> true, task).isPresent();
  }

  /**
   * Assigns a call's earlier attempts to its current index, and detaches the attempts of other
   * calls from that index. Returns the index under which the call's latest earlier attempt is
   * stored, if there is one.
   *
   * @param identities the {@linkplain #identityOf identity} of the call's arguments, and its key
   * @param isAssigned tests whether an index has already been assigned its attempts, so that equal
   *     calls do not claim the same ones
   */
  Optional<Integer> assignEarlierAttempts(
      CallId call, List<Digest> identities, IntPredicate isAssigned) {
    List<EarlierAttempt> own = new ArrayList<>();
    for (EarlierAttempt attempt : earlierAttemptsAt(call)) {
      if (attempt.callIdentity().map(identities::contains).orElse(true)) {
        own.add(attempt);
      } else {
        setCurrentIndex(attempt.id(), Optional.empty());
      }
    }
    if (own.stream().allMatch(attempt -> attempt.callIdentity().isEmpty())) {
      List<EarlierAttempt> found = findUnassignedAttempts(call.task(), identities, isAssigned);
      found.forEach(attempt -> setCurrentIndex(attempt.id(), Optional.of(call.index())));
      own.addAll(found);
    }
    return own.stream().map(attempt -> attempt.id().index()).reduce((older, newer) -> newer);
  }

  /**
   * Gives a call the attempts at its index that come after this number. Returns the offset to add
   * to their stored numbers to get their numbers among the call's own attempts.
   */
  int continueNumberingAfter(CallId call, int number) {
    // An attempt that never ended is adopted by this call, or else the next attempt reuses its
    // number.
    sql.update(
        "DELETE FROM earlier_attempt WHERE task = ? AND idx = ? AND number > ?",
        call.task(),
        call.index(),
        number);
    return earlierAttemptsAt(call).size() - lastEarlierNumber(call);
  }

  private int lastEarlierNumber(CallId call) {
    return sql.first(
            "SELECT max(number) FROM earlier_attempt WHERE task = ? AND idx = ?",
            row -> row.getInt(1),
            call.task(),
            call.index())
        .orElseThrow();
  }

  private List<EarlierAttempt> findUnassignedAttempts(
      String task, List<Digest> identities, IntPredicate isAssigned) {
    if (fullyAssignedCalls.contains(Map.entry(task, identities))) {
      return List.of();
    }
    Map<Integer, List<EarlierAttempt>> byCurrentIndex = new TreeMap<>();
    sql.list(
            """
            SELECT idx, number, call, coalesce(now_idx, -1) FROM earlier_attempt INDEXED BY earlier_by_call
            WHERE task = ? AND call IN (?, ?) ORDER BY retry, number""",
            row -> Map.entry(row.getInt(4), readEarlierAttempt(task, row)),
            task,
            identities.get(0),
            identities.get(1))
        .forEach(
            found ->
                byCurrentIndex
                    .computeIfAbsent(found.getKey(), first -> new ArrayList<>())
                    .add(found.getValue()));
    if (byCurrentIndex
            .keySet()
            .removeIf(currentIndex -> currentIndex >= 0 && isAssigned.test(currentIndex))
        && byCurrentIndex.isEmpty()) {
      fullyAssignedCalls.add(Map.entry(task, identities));
    }
    return byCurrentIndex.values().stream().findFirst().orElse(List.of());
  }

  private void setCurrentIndex(AttemptId id, Optional<Integer> index) {
    sql.update(
        "UPDATE earlier_attempt SET now_idx = ? WHERE task = ? AND idx = ? AND number = ?",
        index,
        id.task(),
        id.index(),
        id.number());
  }

  /**
   * Whether a retry has moved any of a task's attempts. If not, each call has exactly the attempts
   * that are stored under its index.
   */
  public boolean hasMovedAttempts(String task) {
    return sql.first(
            "SELECT 1 FROM earlier_attempt INDEXED BY moved WHERE task = ? AND now_idx IS NOT idx",
            row -> true,
            task)
        .isPresent();
  }

  /** Returns the ids under which a call's attempts are stored, from first to last. */
  public List<AttemptId> storedIdsOf(CallId call) {
    List<AttemptId> ids = new ArrayList<>();
    earlierAttemptsAt(call).forEach(attempt -> ids.add(attempt.id()));
    ids.addAll(
        sql.list(
            "SELECT number FROM attempt WHERE task = ? AND idx = ? AND number > ? ORDER BY number",
            row -> new AttemptId(call.task(), call.index(), row.getInt(1)),
            call.task(),
            call.index(),
            lastEarlierNumber(call)));
    return ids;
  }

  /** The highest index that has an attempt; -1 if none has. */
  int lastIndex(String task) {
    return sql.first(
            """
            SELECT max(coalesce((SELECT max(idx) FROM attempt WHERE task = ?1), -1),
              coalesce((SELECT max(now_idx) FROM earlier_attempt WHERE task = ?1), -1))""",
            row -> row.getInt(1),
            task)
        .orElseThrow();
  }

  private List<EarlierAttempt> earlierAttemptsAt(CallId call) {
    return sql.list(
        SELECT_AT_INDEX, row -> readEarlierAttempt(call.task(), row), call.task(), call.index());
  }

  private static EarlierAttempt readEarlierAttempt(String task, ResultSet row) throws SQLException {
    return new EarlierAttempt(
        new AttemptId(task, row.getInt(1), row.getInt(2)),
        Optional.ofNullable(row.getBytes(3)).map(Digest::fromBytes));
  }
}

package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.InputLabels;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import dev.flow.internal.value.Value;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;

/**
 * Finds the elements of a source whose labels have given values, and says when no other element
 * could still have them. Groups, joins and filtered gathers all ask it.
 *
 * <p>For example, take the key {@code sample,passed}, where {@code sample} is inherited and a
 * result supplies {@code passed}:
 *
 * <pre>
 * position   0         1         2          3
 * sample     A         A         B          B
 * passed     true      false     running    true
 * </pre>
 *
 * <p>Each position goes into a bucket by its inherited labels as soon as it exists. Within a
 * bucket, positions are sorted by the whole key as results come in. So (A, true) is found at once,
 * while (B, true) waits for position 2. Had that call failed, it could have been in any group of B.
 */
public final class LabelIndex {
  private final ElementSource source;
  private final List<String> keys;
  private final List<String> earlyKeys;
  private final Selector filter;
  private final Selector earlyFilter;
  private final boolean hasGaps;
  private final UnlistedElements unlisted;
  private final Map<List<Value>, Bucket> buckets = new HashMap<>();
  // The first position in each bucket, in order.
  private final IntList firstPositions = new IntList();
  // Failed elements that belong in no bucket, because an inherited label is unknown too.
  private final List<Labels> unplacedFailures = new ArrayList<>();
  private final List<Waiter> waiters = new ArrayList<>();
  private final BitSet leftOut = new BitSet();
  private int indexed;

  /** The answer to a search. */
  sealed interface Search {}

  /**
   * The answer is not complete yet.
   *
   * @param certain the elements that are known so far to have the key
   */
  record Waiting(FanOutElement.Pending pending, int certain) implements Search {}

  /**
   * Every element that could have the key has ended.
   *
   * @param certain how many are known to have the key, whether or not they succeeded
   * @param failures the labels of those that did not succeed
   * @param hasLostItems whether a call that could have returned further such elements failed
   */
  record Found(List<Value> values, int certain, List<Labels> failures, boolean hasLostItems)
      implements Search {
    boolean isWhole() {
      return failures.isEmpty() && !hasLostItems;
    }
  }

  private record Waiter(BooleanSupplier isDue, Runnable action) {}

  private static final class Bucket {
    final IntList candidates = new IntList();
    final Map<List<Value>, Members> byKey = new HashMap<>(2);
    // Failed candidates of which it is unknown which key they would have had.
    final List<Labels> unsortedFailures = new ArrayList<>(0);
    int requested;
    int sorted;
  }

  private static final class Members {
    final IntList positions = new IntList();
    int ended;
  }

  public LabelIndex(ElementSource source, InputLabels labels) {
    this.source = source;
    this.keys = labels.keys();
    this.earlyKeys = keys.stream().filter(labels.elements()::isEarly).toList();
    this.filter = labels.filter();
    this.earlyFilter = filter.keeping(labels.elements()::isEarly);
    this.hasGaps = labels.gaps().isPresent();
    this.unlisted = source.unlisted(keys, filter);
  }

  /** How many elements are known so far not to match the filter. */
  public int leftOut() {
    return leftOut.cardinality();
  }

  /** Indexes the positions that the source has gained, and wakes the calls that can go on. */
  public void refresh() {
    for (int available = source.size(); indexed < available; indexed++) {
      Labels labels = source.labelsAt(indexed);
      Optional<List<Value>> key = labels.keyOf(earlyKeys);
      // Not by what results have supplied so far, or a takeover would find other buckets.
      if (!earlyFilter.mayMatch(labels)) {
        leftOut.set(indexed);
      } else if (key.isEmpty()) {
        unplacedFailures.add(labels.select(keys));
      } else {
        Bucket bucket = buckets.computeIfAbsent(key.get(), first -> new Bucket());
        if (bucket.candidates.size() == 0) {
          firstPositions.add(indexed);
        }
        bucket.candidates.add(indexed);
      }
    }
    if (!waiters.isEmpty()) {
      Map<Boolean, List<Waiter>> byDue =
          waiters.stream()
              .collect(Collectors.partitioningBy(waiter -> waiter.isDue().getAsBoolean()));
      waiters.clear();
      waiters.addAll(byDue.getOrDefault(false, List.of()));
      byDue.getOrDefault(true, List.of()).forEach(waiter -> waiter.action().run());
    }
  }

  /** Waits for something that no single upstream call announces. {@link #refresh} checks it. */
  FanOutElement.Pending until(BooleanSupplier condition) {
    return new FanOutElement.Pending(action -> waiters.add(new Waiter(condition, action)));
  }

  IntList firstPositions() {
    return firstPositions;
  }

  /** Whether an element has these inherited labels. */
  boolean hasCandidateFor(List<Value> earlyKey) {
    return buckets.containsKey(earlyKey);
  }

  boolean hasLateKeys() {
    return earlyKeys.size() < keys.size();
  }

  /** Asks for every element that could have the key, of which only inherited labels are needed. */
  void request(Labels key) {
    Bucket bucket = key.keyOf(earlyKeys).map(buckets::get).orElse(null);
    while (bucket != null && bucket.requested < bucket.candidates.size()) {
      source.request(bucket.candidates.get(bucket.requested++));
    }
  }

  /** Whether an element that could have these labels has failed, without a key to show for it. */
  boolean hasUnplacedFailureLike(Labels labels) {
    return unplacedFailures.stream().anyMatch(labels::mayEqual);
  }

  /** Searches for the elements with a key, all of whose labels are known. */
  Search search(Labels key) {
    Bucket bucket = buckets.get(key.keyOf(earlyKeys).orElseThrow());
    if (bucket == null) {
      bucket = new Bucket();
    }
    Optional<FanOutElement.Pending> unsorted = sort(bucket);
    Members members = bucket.byKey.get(key.keyOf(keys).orElseThrow());
    if (members == null) {
      members = new Members();
    }
    if (unsorted.isPresent()) {
      return new Waiting(unsorted.get(), members.positions.size());
    }
    UnlistedElements.Status others = unlisted.statusOf(key);
    if (others == UnlistedElements.Status.PENDING) {
      return new Waiting(
          until(() -> unlisted.statusOf(key) != UnlistedElements.Status.PENDING),
          members.positions.size());
    }
    for (; members.ended < members.positions.size(); members.ended++) {
      if (source.get(members.positions.get(members.ended))
          instanceof FanOutElement.Pending pending) {
        return new Waiting(pending, members.positions.size());
      }
    }
    return collect(members, bucket, key, others == UnlistedElements.Status.LOST);
  }

  private Found collect(Members members, Bucket bucket, Labels key, boolean hasLostItems) {
    List<Value> values = new ArrayList<>(members.positions.size());
    List<Labels> failures = new ArrayList<>(0);
    for (int i = 0; i < members.positions.size(); i++) {
      if (source.get(members.positions.get(i)) instanceof FanOutElement.Ready ready) {
        values.add(ready.value());
      } else {
        failures.add(source.labelsAt(members.positions.get(i)));
      }
    }
    for (Labels failure : bucket.unsortedFailures) {
      if (failure.select(keys).mayEqual(key)) {
        failures.add(failure);
      }
    }
    return new Found(
        values, members.positions.size(), failures, hasLostItems || hasUnplacedFailureLike(key));
  }

  /** Sorts a bucket's candidates by their whole keys, up to the first that has to be waited for. */
  private Optional<FanOutElement.Pending> sort(Bucket bucket) {
    for (; bucket.sorted < bucket.candidates.size(); bucket.sorted++) {
      int position = bucket.candidates.get(bucket.sorted);
      Labels labels = source.labelsAt(position);
      Selector.Match match = filter.test(labels);
      Optional<List<Value>> key = labels.keyOf(keys);
      boolean isKnown = match == Selector.Match.YES && key.isPresent();
      if (match == Selector.Match.NO) {
        leftOut.set(position);
        continue;
      }
      // In a source with gaps, even an element whose labels are known may turn out to be absent.
      FanOutElement element = isKnown && !hasGaps ? null : source.get(position);
      if (element instanceof FanOutElement.Pending pending) {
        return Optional.of(pending);
      } else if (element instanceof FanOutElement.Absent) {
        continue;
      }
      if (isKnown) {
        bucket
            .byKey
            .computeIfAbsent(key.orElseThrow(), first -> new Members())
            .positions
            .add(position);
      } else {
        bucket.unsortedFailures.add(labels);
      }
    }
    return Optional.empty();
  }
}

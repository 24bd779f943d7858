package dev.flow.internal.engine.fanout;

import static java.util.Objects.requireNonNullElseGet;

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
import java.util.OptionalInt;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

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
  private final MissingElementLabelCheck unlisted;
  private final GroupingWarnings warnings;
  private final Map<List<Value>, Bucket> buckets = new HashMap<>();
  // The positions that inherited labels do not rule out.
  private final IntList keptPositions = new IntList();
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
    boolean hasLeftOut;
    int requested;
    int sorted;

    void addUnsortedFailure(int position, Labels labels, Optional<List<Value>> key) {
      unsortedFailures.add(labels);
      if (key.isPresent()) {
        Members members = byKey.computeIfAbsent(key.get(), first -> new Members());
        members.firstUnsortedFailure = Math.min(members.firstUnsortedFailure, position);
      }
    }
  }

  private static final class Members {
    // In a source with gaps, some of these may turn out to be absent.
    final IntList positions = new IntList();
    // The first failure with this key of which it is unknown whether it would have matched the
    // filter.
    int firstUnsortedFailure = Integer.MAX_VALUE;
    boolean isCheckedForDoubles;
    int ended;
    int absent;
  }

  public LabelIndex(ElementSource source, InputLabels labels, GroupingWarnings warnings) {
    this.source = source;
    this.warnings = warnings;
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
        continue;
      }
      keptPositions.add(indexed);
      if (key.isEmpty()) {
        unplacedFailures.add(labels.select(keys));
      } else {
        Bucket bucket = buckets.computeIfAbsent(key.get(), first -> new Bucket());
        if (bucket.candidates.size() == 0) {
          firstPositions.add(indexed);
          warnings.checkForEmptyKeys(labels);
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

  IntList keptPositions() {
    return keptPositions;
  }

  IntList firstPositions() {
    return firstPositions;
  }

  /** Whether an element has these inherited labels. */
  boolean hasCandidateFor(List<Value> earlyKey) {
    return buckets.containsKey(earlyKey);
  }

  /** The inherited part of a key. */
  Optional<List<Value>> earlyKeyOf(Labels key) {
    return key.keyOf(earlyKeys);
  }

  /** Whether the filter is known to have left out an element with the key's inherited labels. */
  boolean hasLeftOutLike(Labels key) {
    return bucketOf(key).hasLeftOut;
  }

  /** The labels of the first elements that a search has found for certain to have a key. */
  List<Labels> firstMembersOf(Labels key, int limit) {
    Members members = membersOf(key, bucketOf(key));
    return IntStream.range(0, members.positions.size())
        .map(members.positions::get)
        .filter(position -> !(source.get(position) instanceof FanOutElement.Absent))
        .limit(Math.min(limit, certainIn(members)))
        .mapToObj(source::labelsAt)
        .toList();
  }

  GroupingWarnings warnings() {
    return warnings;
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

  /**
   * The first position that is known to have a key. It is final once {@link #search} has found the
   * key's elements.
   */
  OptionalInt firstPositionOf(Labels key) {
    Bucket bucket = bucketOf(key);
    Optional<FanOutElement.Pending> unused = sort(bucket);
    Members members = membersOf(key, bucket);
    int first = members.firstUnsortedFailure;
    for (int i = 0; i < members.positions.size() && members.positions.get(i) < first; i++) {
      if (!(source.get(members.positions.get(i)) instanceof FanOutElement.Absent)) {
        first = members.positions.get(i);
      }
    }
    return first == Integer.MAX_VALUE ? OptionalInt.empty() : OptionalInt.of(first);
  }

  /** Searches for the elements with a key, all of whose labels are known. */
  Search search(Labels key) {
    warnings.checkForEmptyKeys(key);
    Bucket bucket = bucketOf(key);
    Optional<FanOutElement.Pending> unsorted = sort(bucket);
    Members members = membersOf(key, bucket);
    if (unsorted.isPresent()) {
      return new Waiting(unsorted.get(), certainIn(members));
    }
    MissingElementLabelCheck.Status others = unlisted.statusOf(key);
    if (others == MissingElementLabelCheck.Status.PENDING) {
      return new Waiting(
          until(() -> unlisted.statusOf(key) != MissingElementLabelCheck.Status.PENDING),
          certainIn(members));
    }
    for (; members.ended < members.positions.size(); members.ended++) {
      FanOutElement member = source.get(members.positions.get(members.ended));
      if (member instanceof FanOutElement.Pending pending) {
        return new Waiting(pending, certainIn(members));
      } else if (member instanceof FanOutElement.Absent) {
        members.absent++;
      }
    }
    return collect(members, bucket, key, others == MissingElementLabelCheck.Status.LOST);
  }

  private Bucket bucketOf(Labels key) {
    return requireNonNullElseGet(buckets.get(key.keyOf(earlyKeys).orElseThrow()), Bucket::new);
  }

  private Members membersOf(Labels key, Bucket bucket) {
    return requireNonNullElseGet(bucket.byKey.get(key.keyOf(keys).orElseThrow()), Members::new);
  }

  private int certainIn(Members members) {
    return hasGaps ? members.ended - members.absent : members.positions.size();
  }

  private Found collect(Members members, Bucket bucket, Labels key, boolean hasLostItems) {
    List<Value> values = new ArrayList<>(members.positions.size());
    IntList positionsOfValues = new IntList();
    List<Labels> failures = new ArrayList<>(0);
    for (int i = 0; i < members.positions.size(); i++) {
      FanOutElement member = source.get(members.positions.get(i));
      if (member instanceof FanOutElement.Ready ready) {
        values.add(ready.value());
        positionsOfValues.add(members.positions.get(i));
      } else if (!(member instanceof FanOutElement.Absent)) {
        failures.add(source.labelsAt(members.positions.get(i)));
      }
    }
    if (!members.isCheckedForDoubles) {
      members.isCheckedForDoubles = true;
      warnings.checkForDoubles(key, values, i -> source.labelsAt(positionsOfValues.get(i)));
    }
    for (Labels failure : bucket.unsortedFailures) {
      if (failure.select(keys).mayEqual(key)) {
        failures.add(failure);
      }
    }
    return new Found(
        values, certainIn(members), failures, hasLostItems || hasUnplacedFailureLike(key));
  }

  /** Sorts a bucket's candidates by their whole keys, up to the first that has to be waited for. */
  private Optional<FanOutElement.Pending> sort(Bucket bucket) {
    for (; bucket.sorted < bucket.candidates.size(); bucket.sorted++) {
      int position = bucket.candidates.get(bucket.sorted);
      Labels labels = source.labelsAt(position);
      Selector.Match match = filter.test(labels);
      Optional<List<Value>> key = labels.keyOf(keys);
      if (match == Selector.Match.NO) {
        leftOut.set(position);
        bucket.hasLeftOut = true;
      } else if (match == Selector.Match.YES && key.isPresent()) {
        warnings.checkForEmptyKeys(labels);
        bucket.byKey.computeIfAbsent(key.get(), first -> new Members()).positions.add(position);
      } else {
        FanOutElement element = source.get(position);
        if (element instanceof FanOutElement.Pending pending) {
          return Optional.of(pending);
        } else if (!(element instanceof FanOutElement.Absent)) {
          bucket.addUnsortedFailure(position, labels, key);
        }
      }
    }
    return Optional.empty();
  }
}

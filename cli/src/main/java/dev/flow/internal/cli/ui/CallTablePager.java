package dev.flow.internal.cli.ui;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.flow.FlowException;
import dev.flow.State;
import dev.flow.run.CallStatus;
import dev.flow.run.Calls;
import java.math.BigInteger;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/**
 * Builds one page of the table of a task's calls. Calls are streamed and cells are truncated, so no
 * full value is retained, however many calls there are.
 */
final class CallTablePager {
  private static final int MAX_CELL_LENGTH = 200;
  private static final int MAX_SORTED_OFFSET = 100_000;
  private static final Pattern NUMBER =
      Pattern.compile("-?(\\d+(\\.\\d+)?([eE][-+]?\\d+)?|Infinity)");

  private static final Pattern LARGE_INTEGER = Pattern.compile("-?\\d{16,}");

  private CallTablePager() {}

  /** The groups of columns, in the order in which they are shown. */
  enum ColumnGroup {
    ARGUMENTS,
    RESULT,
    METRICS;

    Map<String, String> cellsOf(CallStatus call) {
      return switch (this) {
        case ARGUMENTS -> call.argumentCells();
        case RESULT -> call.resultCells();
        case METRICS -> {
          Map<String, String> cells = new LinkedHashMap<>();
          call.metrics()
              .forEach(
                  reading -> cells.put(reading.metric().name(), Double.toString(reading.value())));
          yield cells;
        }
      };
    }
  }

  /** A column to sort by. */
  record SortOrder(ColumnGroup columnGroup, String column, boolean isDescending) {
    static Optional<SortOrder> of(QueryParameters query) {
      return query
          .choice("part", ColumnGroup.class)
          .map(
              columnGroup ->
                  new SortOrder(columnGroup, query.get("sort"), query.find("down").isPresent()));
    }

    /** Sorts numbers before text, and empty cells and NaN last, in both directions. */
    private Comparator<SortKey> comparator() {
      Comparator<SortKey> byValue =
          Comparator.comparingDouble(SortKey::number)
              .thenComparing(SortKey::exactInteger)
              .thenComparing(SortKey::text);
      return Comparator.comparingInt(SortKey::typeRank)
          .thenComparing(isDescending ? byValue.reversed() : byValue)
          .thenComparingInt(SortKey::index);
    }

    private SortKey key(CallStatus call) {
      String text =
          PageJsonHelpers.cellText(
              columnGroup.cellsOf(call).getOrDefault(column, ""), MAX_CELL_LENGTH);
      return NUMBER.matcher(text).matches()
          ? new SortKey(
              call.index(),
              0,
              Double.parseDouble(text),
              LARGE_INTEGER.matcher(text).matches() ? new BigInteger(text) : BigInteger.ZERO,
              "")
          : new SortKey(
              call.index(), text.isEmpty() || text.equals("NaN") ? 2 : 1, 0, BigInteger.ZERO, text);
    }
  }

  /**
   * A call's sort key. A double cannot distinguish large integers, so those are also stored
   * exactly.
   */
  private record SortKey(
      int index, int typeRank, double number, BigInteger exactInteger, String text) {}

  static ObjectNode page(
      Calls calls, Optional<SortOrder> order, Optional<State> state, long offset, int size) {
    Predicate<CallStatus> matchesState = call -> state.isEmpty() || call.state() == state.get();
    Optional<Map<Integer, Integer>> sortedPositions =
        order.map(column -> sortedPositions(calls, column, matchesState, offset, size));
    Map<Long, ObjectNode> rows = new TreeMap<>();
    AtomicInteger total = new AtomicInteger();
    calls.forEach(
        call -> {
          if (matchesState.test(call)) {
            long position = total.getAndIncrement() - offset;
            long rowPosition =
                sortedPositions.isPresent()
                    ? sortedPositions.get().getOrDefault(call.index(), -1)
                    : position;
            if (rowPosition >= 0 && rowPosition < size) {
              rows.put(rowPosition, row(call));
            }
          }
        });
    return of(List.copyOf(rows.values()), total.get());
  }

  /** Maps the index of each call on the requested sorted page to its row position. */
  private static Map<Integer, Integer> sortedPositions(
      Calls calls, SortOrder order, Predicate<CallStatus> matchesState, long offset, int size) {
    if (offset > MAX_SORTED_OFFSET) {
      throw new FlowException(
          "a sorted table ends after %d rows. Sort it the other way, or download it as CSV."
              .formatted(MAX_SORTED_OFFSET));
    }
    PriorityQueue<SortKey> topKeys = new PriorityQueue<>(order.comparator().reversed());
    calls.forEach(
        call -> {
          if (matchesState.test(call)) {
            topKeys.add(order.key(call));
            if (topKeys.size() > offset + size) {
              topKeys.remove();
            }
          }
        });
    Map<Integer, Integer> sortedPositions = new HashMap<>();
    topKeys.stream()
        .sorted(order.comparator())
        .skip(offset)
        .forEachOrdered(sortKey -> sortedPositions.put(sortKey.index(), sortedPositions.size()));
    return sortedPositions;
  }

  static ObjectNode of(List<ObjectNode> rows, int total) {
    ObjectNode view = PageJsonHelpers.object().put("total", total);
    view.putArray("rows").addAll(rows);
    return view;
  }

  static ObjectNode row(CallStatus call) {
    return row(call, MAX_CELL_LENGTH);
  }

  static ObjectNode row(CallStatus call, int cellLength) {
    ObjectNode row =
        PageJsonHelpers.putCall(PageJsonHelpers.object(), call.index(), call.labels())
            .put("state", call.state().name())
            .put("cached", call.isCached())
            .put("attempts", call.attempts());
    call.error().ifPresent(error -> row.put("error", PageJsonHelpers.truncate(error, cellLength)));
    call.progress()
        .ifPresent(progress -> row.put("done", progress.done()).put("total", progress.total()));
    for (ColumnGroup columnGroup : ColumnGroup.values()) {
      // Cells are arrays, because a JavaScript object would reorder numeric column names and
      // confuse others with its built-in properties.
      ArrayNode cells = row.putArray(columnGroup.name());
      columnGroup
          .cellsOf(call)
          .forEach(
              (column, json) ->
                  cells
                      .addArray()
                      .add(column)
                      .add(PageJsonHelpers.cellText(json, cellLength))
                      .add(NUMBER.matcher(json).matches()));
    }
    ArrayNode links = row.putArray("links");
    call.links().forEach((name, url) -> links.addArray().add(name).add(url.toString()));
    return row;
  }
}

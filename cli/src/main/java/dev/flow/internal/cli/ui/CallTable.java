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
final class CallTable {
  private static final int CELL_LENGTH = 200;
  private static final int DEEPEST_SORTED_ROW = 100_000;
  private static final Pattern NUMBER =
      Pattern.compile("-?(\\d+(\\.\\d+)?([eE][-+]?\\d+)?|Infinity)");

  private static final Pattern WHOLE = Pattern.compile("-?\\d{16,}");

  private CallTable() {}

  /** The groups of columns, in the order in which they are shown. */
  enum Part {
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
  record Order(Part part, String column, boolean isDescending) {
    static Optional<Order> of(QueryParameters query) {
      return query
          .choice("part", Part.class)
          .map(part -> new Order(part, query.get("sort"), query.find("down").isPresent()));
    }

    /** Sorts numbers before text, and empty cells and NaN last, in both directions. */
    private Comparator<Keyed> comparator() {
      Comparator<Keyed> byValue =
          Comparator.comparingDouble(Keyed::number)
              .thenComparing(Keyed::exact)
              .thenComparing(Keyed::text);
      return Comparator.comparingInt(Keyed::kind)
          .thenComparing(isDescending ? byValue.reversed() : byValue)
          .thenComparingInt(Keyed::index);
    }

    private Keyed key(CallStatus call) {
      String text = PageJson.cellText(part.cellsOf(call).getOrDefault(column, ""), CELL_LENGTH);
      return NUMBER.matcher(text).matches()
          ? new Keyed(
              call.index(),
              0,
              Double.parseDouble(text),
              WHOLE.matcher(text).matches() ? new BigInteger(text) : BigInteger.ZERO,
              "")
          : new Keyed(
              call.index(), text.isEmpty() || text.equals("NaN") ? 2 : 1, 0, BigInteger.ZERO, text);
    }
  }

  /**
   * A call's sort key. A double cannot distinguish large integers, so those are also stored
   * exactly.
   */
  private record Keyed(int index, int kind, double number, BigInteger exact, String text) {}

  static ObjectNode page(
      Calls calls, Optional<Order> order, Optional<State> state, long skip, int size) {
    Predicate<CallStatus> isWanted = call -> state.isEmpty() || call.state() == state.get();
    Optional<Map<Integer, Integer>> places =
        order.map(column -> places(calls, column, isWanted, skip, size));
    Map<Long, ObjectNode> rows = new TreeMap<>();
    AtomicInteger total = new AtomicInteger();
    calls.forEach(
        call -> {
          if (isWanted.test(call)) {
            long position = total.getAndIncrement() - skip;
            long place =
                places.isPresent() ? places.get().getOrDefault(call.index(), -1) : position;
            if (place >= 0 && place < size) {
              rows.put(place, row(call));
            }
          }
        });
    return of(List.copyOf(rows.values()), total.get());
  }

  /** Maps the index of each call on the requested sorted page to its row position. */
  private static Map<Integer, Integer> places(
      Calls calls, Order order, Predicate<CallStatus> isWanted, long skip, int size) {
    if (skip > DEEPEST_SORTED_ROW) {
      throw new FlowException(
          "a sorted table ends after %d rows. Sort it the other way, or download it as CSV."
              .formatted(DEEPEST_SORTED_ROW));
    }
    PriorityQueue<Keyed> best = new PriorityQueue<>(order.comparator().reversed());
    calls.forEach(
        call -> {
          if (isWanted.test(call)) {
            best.add(order.key(call));
            if (best.size() > skip + size) {
              best.remove();
            }
          }
        });
    Map<Integer, Integer> places = new HashMap<>();
    best.stream()
        .sorted(order.comparator())
        .skip(skip)
        .forEachOrdered(keyed -> places.put(keyed.index(), places.size()));
    return places;
  }

  static ObjectNode of(List<ObjectNode> rows, int total) {
    ObjectNode view = PageJson.object().put("total", total);
    view.putArray("rows").addAll(rows);
    return view;
  }

  static ObjectNode row(CallStatus call) {
    return row(call, CELL_LENGTH);
  }

  static ObjectNode row(CallStatus call, int cellLength) {
    ObjectNode row =
        PageJson.object()
            .put("index", call.index())
            .put("state", call.state().name())
            .put("cached", call.isCached())
            .put("attempts", call.attempts());
    call.error().ifPresent(error -> row.put("error", PageJson.cut(error, cellLength)));
    call.progress()
        .ifPresent(progress -> row.put("done", progress.done()).put("total", progress.total()));
    for (Part part : Part.values()) {
      // Cells are arrays, because a JavaScript object would reorder numeric column names and
      // confuse others with its built-in properties.
      ArrayNode cells = row.putArray(part.name());
      part.cellsOf(call)
          .forEach(
              (column, json) ->
                  cells
                      .addArray()
                      .add(column)
                      .add(PageJson.cellText(json, cellLength))
                      .add(NUMBER.matcher(json).matches()));
    }
    ArrayNode links = row.putArray("links");
    call.links().forEach((name, url) -> links.addArray().add(name).add(url.toString()));
    return row;
  }
}

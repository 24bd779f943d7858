package dev.flow.cli.ui;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.flow.FlowException;
import dev.flow.State;
import dev.flow.run.CallStatus;
import dev.flow.run.Calls;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;

/** A page of a task's calls. However many there are, only those up to that page are held. */
final class CallTable {
  private static final int CELL_LENGTH = 200;
  private static final int DEEPEST_SORTED_ROW = 100_000;
  private static final Pattern NUMBER =
      Pattern.compile("-?(\\d+(\\.\\d+)?([eE][-+]?\\d+)?|Infinity)");

  private CallTable() {}

  /** The groups of columns, in the order in which they are shown. */
  enum Part {
    ARGUMENTS,
    RESULT,
    METRICS;

    Map<String, String> cellsOf(CallStatus call) {
      return switch (this) {
        case ARGUMENTS -> call.arguments();
        case RESULT -> call.result();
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
    static Optional<Order> of(Query query) {
      return query
          .choice("part", Part.class)
          .map(part -> new Order(part, query.get("sort"), query.find("down").isPresent()));
    }

    /** Numbers come before texts, and empty cells and NaN last whichever way it goes. */
    private Comparator<Keyed> comparator() {
      Comparator<Keyed> byValue =
          Comparator.comparingDouble(Keyed::number).thenComparing(Keyed::text);
      return Comparator.comparingInt(Keyed::kind)
          .thenComparing(isDescending ? byValue.reversed() : byValue)
          .thenComparingInt(keyed -> keyed.call().index());
    }

    private Keyed key(CallStatus call) {
      String text = Json.cellText(part.cellsOf(call).getOrDefault(column, ""), CELL_LENGTH);
      return NUMBER.matcher(text).matches()
          ? new Keyed(call, 0, Double.parseDouble(text), "")
          : new Keyed(call, text.isEmpty() || text.equals("NaN") ? 2 : 1, 0, text);
    }
  }

  private record Keyed(CallStatus call, int kind, double number, String text) {}

  private interface Page {
    void offer(CallStatus call, int position);

    List<CallStatus> calls();
  }

  private record InIndexOrder(long skip, int size, List<CallStatus> calls) implements Page {
    InIndexOrder(long skip, int size) {
      this(skip, size, new ArrayList<>());
    }

    @Override
    public void offer(CallStatus call, int position) {
      if (position >= skip && calls.size() < size) {
        calls.add(call);
      }
    }
  }

  private static final class Sorted implements Page {
    private final Order order;
    private final long skip;
    private final int size;
    private final PriorityQueue<Keyed> best;

    Sorted(Order order, long skip, int size) {
      if (skip > DEEPEST_SORTED_ROW) {
        throw new FlowException(
            "a sorted table ends after %d rows. Sort it the other way, or download it as CSV."
                .formatted(DEEPEST_SORTED_ROW));
      }
      this.order = order;
      this.skip = skip;
      this.size = size;
      this.best = new PriorityQueue<>(order.comparator().reversed());
    }

    @Override
    public void offer(CallStatus call, int position) {
      best.add(order.key(call));
      if (best.size() > skip + size) {
        best.remove();
      }
    }

    @Override
    public List<CallStatus> calls() {
      return best.stream().sorted(order.comparator()).skip(skip).map(Keyed::call).toList();
    }
  }

  static ObjectNode page(
      Calls calls, Optional<Order> order, Optional<State> state, long skip, int size) {
    Page page =
        order
            .<Page>map(column -> new Sorted(column, skip, size))
            .orElseGet(() -> new InIndexOrder(skip, size));
    AtomicInteger total = new AtomicInteger();
    calls.forEach(
        call -> {
          if (state.isEmpty() || call.state() == state.get()) {
            page.offer(call, total.getAndIncrement());
          }
        });
    return of(page.calls(), total.get());
  }

  static ObjectNode of(List<CallStatus> calls, int total) {
    ObjectNode view = Json.object().put("total", total);
    ArrayNode rows = view.putArray("rows");
    calls.forEach(call -> rows.add(row(call, CELL_LENGTH)));
    return view;
  }

  static ObjectNode row(CallStatus call, int cellLength) {
    ObjectNode row =
        Json.object()
            .put("index", call.index())
            .put("state", call.state().name())
            .put("cached", call.isCached())
            .put("attempts", call.attempts());
    call.error().ifPresent(error -> row.put("error", Json.cut(error, cellLength)));
    call.progress()
        .ifPresent(progress -> row.put("done", progress.done()).put("total", progress.total()));
    for (Part part : Part.values()) {
      // Pairs, since a script's object would reorder some names and mistake others for its own.
      ArrayNode cells = row.putArray(part.name());
      part.cellsOf(call)
          .forEach(
              (column, json) -> cells.addArray().add(column).add(Json.cellText(json, cellLength)));
    }
    ArrayNode links = row.putArray("links");
    call.links().forEach((name, url) -> links.addArray().add(name).add(url.toString()));
    return row;
  }
}

package dev.flow.run;

import dev.flow.FlowException;
import dev.flow.State;
import dev.flow.internal.label.GraphLabels;
import dev.flow.internal.label.LabelValues;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.text.DidYouMean;
import dev.flow.spi.Task;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;

/** Sums up a run's calls by the values of one label. */
final class LabelProgressReader {
  // A value is in the first of these states that any of its calls is in.
  private static final List<State> PRECEDENCE =
      List.of(
          State.FAILED,
          State.RUNNING,
          State.SUSPENDED,
          State.QUEUED,
          State.WAITING,
          State.CANCELLED,
          State.SKIPPED);

  private final RunReader reader;
  private final RunFolder folder;
  private final String label;
  private final Map<String, Tally> tallies = new LinkedHashMap<>();

  /** What is known so far about the calls with one value. */
  private static final class Tally {
    final Map<State, Integer> calls = new EnumMap<>(State.class);
    final Map<State, String> firstTaskIn = new EnumMap<>(State.class);
    Optional<Failure> firstFailure = Optional.empty();

    LabelProgress toProgress(String value) {
      Optional<State> state = PRECEDENCE.stream().filter(firstTaskIn::containsKey).findFirst();
      return new LabelProgress(
          value, state.orElse(State.SUCCEEDED), calls, state.map(firstTaskIn::get), firstFailure);
    }
  }

  private LabelProgressReader(RunReader reader, RunFolder folder, String label) {
    this.reader = reader;
    this.folder = folder;
    this.label = label;
  }

  /** See {@link Run#progressBy}. */
  static List<LabelProgress> read(RunReader reader, RunFolder folder, String label) {
    RunRecord run = reader.run();
    GraphLabels graph = new GraphLabels(run.plan().graph());
    requireLabel(graph, label);
    LabelProgressReader progress = new LabelProgressReader(reader, folder, label);
    for (TaskRecord record : run.tasks()) {
      TaskLabels labels = graph.of(record.name());
      if (labels.call().names().contains(label) && record.off().isEmpty()) {
        progress.add(labels.task(), record);
      }
    }
    return progress.tallies.entrySet().stream()
        .map(tally -> tally.getValue().toProgress(tally.getKey()))
        .toList();
  }

  private static void requireLabel(GraphLabels graph, String label) {
    List<String> known =
        graph.all().stream().flatMap(task -> task.call().names().stream()).distinct().toList();
    if (!known.contains(label)) {
      throw new FlowException(
          "no task has a label \"%s\". %s"
              .formatted(
                  label,
                  known.isEmpty() ? "The workflow has no labels." : DidYouMean.hint(label, known)));
    }
  }

  private void add(Task task, TaskRecord record) {
    TaskResultReader results = new TaskResultReader(reader, folder, task.name());
    Set<String> values = new HashSet<>();
    AtomicInteger labelled = new AtomicInteger();
    reader.scanCalls(
        task,
        record,
        Optional.empty(),
        call -> {
          String written = call.labels().texts().get(label);
          if (written != null) {
            String value = LabelValues.normalize(written);
            values.add(value);
            labelled.incrementAndGet();
            Tally tally = tallies.computeIfAbsent(value, first -> new Tally());
            tally.calls.merge(call.state(), 1, Integer::sum);
            tally.firstTaskIn.putIfAbsent(call.state(), task.name());
            if (call.state() == State.FAILED && tally.firstFailure.isEmpty()) {
              tally.firstFailure = results.failureAt(call.index());
            }
          }
        });
    if (record.state() != State.SUCCEEDED
        && (values.isEmpty() || labelled.get() < record.counts().total())) {
      // The task has calls whose labels are unknown. A value that it lacks may be among them.
      State state = record.state().hasEnded() ? State.SKIPPED : State.WAITING;
      tallies.forEach(
          (value, tally) -> {
            if (!values.contains(value)) {
              tally.firstTaskIn.putIfAbsent(state, task.name());
            }
          });
    }
  }
}

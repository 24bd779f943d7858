package dev.flow.run;

import dev.flow.FlowException;
import dev.flow.internal.label.CallSelector;
import dev.flow.internal.label.GraphLabels;
import dev.flow.internal.label.LabelValues;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.label.UniqueSelectors;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.text.DidYouMean;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.ObjIntConsumer;
import java.util.stream.Collectors;

/** Finds the calls of one task that a user has named after {@code TASK:}. */
final class CallFinder {
  private static final int MAX_SUGGESTED_VALUES = 10_000;

  private final RunReader reader;
  private final String task;
  private final TaskLabels taskLabels;
  private final TaskRecord record;

  CallFinder(RunReader reader, String task) {
    RunRecord run = reader.run();
    this.reader = reader;
    this.task = task;
    this.taskLabels = new GraphLabels(run.plan().graph()).of(task);
    this.record =
        run.tasks().stream().filter(each -> each.name().equals(task)).findFirst().orElseThrow();
  }

  /** See {@link Calls#select}. */
  List<Integer> find(String text, Consumer<String> warnings) {
    CallSelector selector;
    try {
      selector = CallSelector.parse(text, taskLabels);
    } catch (IllegalArgumentException e) {
      List<Integer> titled = havingTitle(text);
      if (titled.isEmpty()) {
        throw new FlowException("cannot select %s:%s: %s".formatted(task, text, e.getMessage()), e);
      }
      return titled;
    }
    if (selector.index().isPresent()) {
      indicesWhere(selector::isConfusableWith).stream()
          .findFirst()
          .ifPresent(other -> reportConfusion(selector, other, warnings));
      return List.of(selector.index().get());
    }
    List<Integer> matches =
        indicesWhere((index, labels) -> selector.test(index, labels) == Selector.Match.YES);
    List<Integer> found = matches.isEmpty() ? havingTitle(text) : matches;
    if (found.isEmpty() && record.state().hasEnded()) {
      throw new FlowException(
          "no call of %s matches \"%s\". %s".formatted(task, text, hintFor(text)));
    }
    return found;
  }

  /** Whether the task has a call with this index so far. */
  boolean hasCall(int index) {
    AtomicBoolean found = new AtomicBoolean();
    reader.scanCalls(taskLabels.task(), record, Optional.of(index), call -> found.set(true));
    return found.get();
  }

  /** Handles a bare number that another call has as a label. */
  private void reportConfusion(CallSelector number, int other, Consumer<String> warnings) {
    int index = number.index().orElseThrow();
    Labels labels = reader.labels().get(task, other);
    if (record.state().hasEnded() && !hasCall(index)) {
      throw new FlowException(
          "%s has no call with the index %d. %s"
              .formatted(task, index, CallSelector.adviceFor(task, other, labels)));
    }
    warnings.accept(number.confusionWarning(task, other, labels));
  }

  /** See {@link Calls#selectorsOf}. */
  Map<Integer, String> selectorsOf(Collection<Integer> indices) {
    UniqueSelectors selectors = new UniqueSelectors(taskLabels);
    indices.forEach(index -> selectors.propose(index, reader.labels().get(task, index)));
    if (selectors.hasProposals()) {
      forEachNamedCall(selectors::withdrawIfShared);
    }
    return indices.stream().distinct().collect(Collectors.toMap(index -> index, selectors::textOf));
  }

  /** A pasted name is no selector if one of its values holds a comma, a slash or an equals sign. */
  private List<Integer> havingTitle(String text) {
    Optional<String> wanted = Optional.of(LabelValues.normalize(text));
    return indicesWhere(
        (index, labels) -> labels.title().map(LabelValues::normalize).equals(wanted));
  }

  private List<Integer> indicesWhere(BiPredicate<Integer, Labels> condition) {
    List<Integer> found = new ArrayList<>();
    forEachNamedCall(
        (labels, index) -> {
          if (condition.test(index, labels)) {
            found.add(index);
          }
        });
    return found;
  }

  private String hintFor(String text) {
    if (record.off().isPresent()) {
      return "The task is off: %s.".formatted(record.off().get());
    }
    Set<String> titles = new LinkedHashSet<>();
    Set<String> spellings = new LinkedHashSet<>();
    forEachNamedCall(
        (labels, index) -> {
          if (titles.size() < MAX_SUGGESTED_VALUES) {
            labels.title().ifPresent(titles::add);
            labels
                .texts()
                .forEach(
                    (name, value) ->
                        spellings.add(text.contains("=") ? name + "=" + value : value));
          }
        });
    if (titles.isEmpty()) {
      return "None of its calls has labels. Write the task's name alone, or add an index.";
    }
    spellings.addAll(titles);
    List<String> names = taskLabels.call().names();
    return DidYouMean.closest(text, spellings).map("Did you mean %s? "::formatted).orElse("")
        + "Its first call is %s[%s]".formatted(task, titles.iterator().next())
        + (names.isEmpty() ? "." : ", by %s.".formatted(String.join("/", names)));
  }

  private void forEachNamedCall(ObjIntConsumer<Labels> visitor) {
    reader.labels().forEach(task, record.counts().total() + record.gaps(), visitor);
  }
}

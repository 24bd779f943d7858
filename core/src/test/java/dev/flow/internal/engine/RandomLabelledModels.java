package dev.flow.internal.engine;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.label.GraphLabels;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.value.Value;
import dev.flow.spi.Attribute;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Generates random workflows that group, join, filter and switch off tasks by labels. */
final class RandomLabelledModels {
  private static final List<String> DECLARED = List.of("a", "b", "c", LabelledTask.OK);
  private static final List<String> TEXTS = List.of("x", "x", "y", "y", "z");

  private final Model model = new Model();
  private final List<LabelledTask> earlier = new ArrayList<>();
  private final Random random;

  // These differ from workflow to workflow, so that rare combinations come up.
  private final int listOdds;
  private final int failureOdds;
  private final int filterOdds;

  private RandomLabelledModels(Random random) {
    this.random = random;
    this.listOdds = pick(List.of(2, 4, 20));
    this.failureOdds = pick(List.of(2, 3, 10));
    this.filterOdds = pick(List.of(2, 2, 6));
  }

  static Model create(Random random) {
    RandomLabelledModels generator = new RandomLabelledModels(random);
    for (int count = 3 + random.nextInt(5); generator.earlier.size() < count; ) {
      generator.tryToAddTask();
    }
    return generator.model;
  }

  /** Adds nothing if the processor would reject the task. */
  private void tryToAddTask() {
    boolean isJob = oneIn(5);
    LabelledTask.Shape shape =
        isJob && oneIn(4)
            ? LabelledTask.Shape.BOOLEAN
            : oneIn(5 * listOdds)
                ? LabelledTask.Shape.TEXTS
                : oneIn(listOdds) ? LabelledTask.Shape.RECORDS : LabelledTask.Shape.RECORD;
    boolean hasRecords = shape == LabelledTask.Shape.RECORD || shape == LabelledTask.Shape.RECORDS;
    LabelledTask task =
        new LabelledTask(
            model,
            "t" + earlier.size(),
            shape,
            hasRecords ? some(DECLARED, pick(List.of(0, 1, 1, 2))) : List.of());
    if (!isJob) {
      addInputsOfArray(task);
    }
    if (oneIn(isJob ? 2 : 8)) {
      addSharedInput(task);
    }
    if (oneIn(isJob ? 3 : 10)) {
      addCondition(task);
    }
    if (!earlier.isEmpty() && oneIn(15)) {
      task.node.after.add(pick(earlier).node.name);
    }
    int salt = random.nextInt();
    boolean fails = oneIn(failureOdds);
    task.node.codeVersion = salt;
    task.node.body = Optional.of(arguments -> execute(task, salt, fails, arguments.toString()));
    task.node.options.put("retries", Integer.toString(random.nextInt(2)));
    if (new GraphLabels(model.graph()).mistakes().isEmpty()) {
      earlier.add(task);
    } else {
      model.nodes.remove(task.node.name);
    }
  }

  private void addInputsOfArray(LabelledTask task) {
    addFannedInput(task, sources());
    if (oneIn(4)) {
      addFannedInput(task, sources());
      task.node.kind = oneIn(2) ? Task.Kind.CROSS : Task.Kind.ZIP;
    } else if (oneIn(6) && task.node.inputs.get(0) instanceof Input.FromTasks first) {
      addZippedRelative(task, first);
    }
    List<String> labels = labelsOf(task).call().names();
    for (int joins = random.nextInt(5) / 2; joins > 0 && !labels.isEmpty(); joins--) {
      addJoin(task, labels);
    }
    if (!labels.isEmpty() && oneIn(4)) {
      task.label(pick(labels));
    }
    task.node.minSuccess = pick(List.of(1.0, 1.0, 0.5, 0.0));
  }

  private void addFannedInput(LabelledTask task, LabelledTask[] sources) {
    if (sources.length == 0 || oneIn(6)) {
      List<String> labels = oneIn(6) ? List.of() : some(DECLARED, pick(List.of(1, 1, 2, 2, 3)));
      task.each(
          labels,
          Stream.generate(
                  () ->
                      labels.isEmpty()
                          ? Value.ofText(pick(TEXTS))
                          : LabelledTask.recordOf(
                              random.nextInt(1000), labels, name -> valueOf(name, random)))
              .limit(oneIn(15) ? 0 : 2 + random.nextInt(4))
              .toList());
      return;
    }
    List<String> labels = labelsOfElements(task, sources);
    if (!labels.isEmpty() && oneIn(2)) {
      task.take(Input.Delivery.LABEL_GROUPS, sources).groupBy(some(labels, 1 + random.nextInt(2)));
    } else {
      task.take(Input.Delivery.EACH, sources);
    }
    maybeFilter(task, labels, filterOdds);
    maybeOptional(task);
  }

  /** Zips with the same source or a task downstream of it, so that the lengths are often equal. */
  private void addZippedRelative(LabelledTask task, Input.FromTasks first) {
    String source = first.sources().get(0).task();
    LabelledTask relative =
        pick(
            earlier.stream()
                .filter(
                    each ->
                        each.node.name.equals(source)
                            || (each.isArray() && each.node.toTask().sources().contains(source)))
                .toList());
    Optional<Attribute.GroupBy> groupBy = task.node.toTask().attribute(Attribute.GroupBy.class);
    task.take(first.delivery(), relative);
    groupBy.ifPresent(same -> task.groupBy(same.labels()));
    maybeOptional(task);
  }

  private void addJoin(LabelledTask task, List<String> ofCall) {
    LabelledTask[] sources = sources();
    List<String> labels = sources.length == 0 ? List.of() : labelsOfElements(task, sources);
    if (!labels.isEmpty()) {
      List<String> shared = labels.stream().filter(ofCall::contains).toList();
      List<String> keys = some(shared.isEmpty() ? labels : shared, 1 + random.nextInt(3));
      Attribute.Partners partners =
          pick(
              List.of(
                  Attribute.Partners.ONE,
                  Attribute.Partners.OPTIONAL,
                  Attribute.Partners.LIST,
                  Attribute.Partners.LIST,
                  Attribute.Partners.LIST));
      task.take(Input.Delivery.JOINED, sources)
          .joinBy(
              keys,
              keys.stream()
                  .map(key -> ofCall.contains(key) && !oneIn(10) ? key : pick(ofCall))
                  .toList(),
              partners);
      maybeFilter(task, labels, 3);
    }
  }

  private void addSharedInput(LabelledTask task) {
    List<LabelledTask> jobs =
        earlier.stream()
            .filter(each -> !each.isArray() && each.shape == LabelledTask.Shape.RECORD)
            .toList();
    List<LabelledTask> choices =
        jobs.stream()
            .filter(each -> each.node.toTask().attribute(Attribute.When.class).isPresent())
            .toList();
    LabelledTask[] sources = sources();
    if (choices.size() > 1) {
      task.take(Input.Delivery.VALUE, some(choices, 2).toArray(LabelledTask[]::new));
    } else if (!jobs.isEmpty() && oneIn(3)) {
      task.take(Input.Delivery.VALUE, pick(jobs));
    } else if (sources.length > 0) {
      List<String> labels = labelsOfElements(task, sources);
      maybeFilter(task.take(Input.Delivery.LIST, sources), labels, 2);
    } else {
      return;
    }
    maybeOptional(task);
  }

  private void addCondition(LabelledTask task) {
    List<LabelledTask> jobs =
        earlier.stream().filter(each -> each.shape == LabelledTask.Shape.BOOLEAN).toList();
    (jobs.isEmpty() ? task.flag(random.nextBoolean()) : task.take(Input.Delivery.VALUE, pick(jobs)))
        .when(random.nextBoolean());
  }

  private void maybeFilter(LabelledTask task, List<String> labels, int odds) {
    if (!labels.isEmpty() && oneIn(odds)) {
      // The labels that results supply come last.
      task.where(
          (oneIn(2)
                  ? labels.subList(labels.size() - 1, labels.size())
                  : some(labels, oneIn(3) ? 2 : 1))
              .stream()
                  .map(
                      name ->
                          LabelledTask.isBoolean(name)
                              ? pick(List.of("", "!")) + name
                              : name + pick(List.of("=", "!=", "!=")) + pick(TEXTS))
                  .collect(joining(",")));
    }
  }

  private void maybeOptional(LabelledTask task) {
    if (oneIn(6)) {
      task.optional();
    }
  }

  /** One or two tasks that have elements, or none if there is no such task yet. */
  private LabelledTask[] sources() {
    List<LabelledTask> chosen =
        some(
            earlier.stream().filter(each -> each.isArray() || each.returnsList()).toList(),
            oneIn(5) ? 2 : 1);
    // Texts and records have no common type.
    boolean hasTexts = chosen.stream().anyMatch(each -> each.shape == LabelledTask.Shape.TEXTS);
    return chosen.stream().limit(hasTexts ? 1 : 2).toArray(LabelledTask[]::new);
  }

  private List<String> labelsOfElements(LabelledTask task, LabelledTask[] sources) {
    LabelledTask probe =
        new LabelledTask(model, "probe", task.shape, List.of()).take(Input.Delivery.LIST, sources);
    List<String> names = labelsOf(probe).of(probe.node.inputs.get(0)).elements().names();
    model.nodes.remove(probe.node.name);
    return names;
  }

  private TaskLabels labelsOf(LabelledTask task) {
    return new GraphLabels(model.graph()).of(task.node.name);
  }

  /** The result is a hash of all the arguments. It mostly repeats the labels that those hold. */
  private static Optional<Value> execute(
      LabelledTask task, int salt, boolean fails, String arguments) {
    Random hash = new Random(new SplittableRandom(Objects.hash(salt, arguments)).nextLong());
    if (fails && hash.nextInt(4) == 0) {
      return Optional.empty();
    }
    UnaryOperator<String> labelOf =
        name -> {
          Matcher given = Pattern.compile("\"" + name + "\":\"?(\\w+)").matcher(arguments);
          return given.find() && hash.nextInt(10) > 0 ? given.group(1) : valueOf(name, hash);
        };
    Stream<Value> records =
        Stream.generate(() -> LabelledTask.recordOf(hash.nextInt(1_000_000), task.fields, labelOf));
    return Optional.of(
        switch (task.shape) {
          case RECORD -> records.findFirst().orElseThrow();
          case RECORDS -> Value.listOf(records.limit(hash.nextInt(4)).toList());
          case TEXTS ->
              Value.listOf(
                  Stream.generate(() -> Value.ofText(valueOf("", hash)))
                      .limit(hash.nextInt(4))
                      .toList());
          case BOOLEAN -> Value.ofJson(valueOf(LabelledTask.OK, hash));
        });
  }

  private static String valueOf(String label, Random random) {
    return LabelledTask.isBoolean(label)
        ? Boolean.toString(random.nextBoolean())
        : TEXTS.get(random.nextInt(TEXTS.size()));
  }

  private boolean oneIn(int odds) {
    return random.nextInt(odds) == 0;
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  private <T> List<T> some(List<T> choices, int count) {
    List<T> shuffled = new ArrayList<>(choices);
    Collections.shuffle(shuffled, random);
    return shuffled.stream().limit(count).toList();
  }
}

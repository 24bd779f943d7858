package dev.flow.internal.engine;

import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Attribute;
import dev.flow.spi.Caching;
import dev.flow.spi.Calling;
import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A synthetic workflow, whose tasks hash their arguments into small numbers or lists of numbers. It
 * also computes the expected results of a run, in the simplest way and without the dispatcher.
 */
final class Model {
  static final String NUMBER_FLAG = "number";
  static final String LIST_FLAG = "list";
  static final String FILE_FLAG = "file";

  final Map<String, Node> nodes = new LinkedHashMap<>();
  final Map<String, Value> flags = new HashMap<>();
  int fileContent;

  /** One task of the workflow, which tests may edit between runs. */
  static final class Node {
    final String name;
    final List<Input> inputs = new ArrayList<>();
    final List<Attribute> attributes = new ArrayList<>();
    final List<String> after = new ArrayList<>();
    final Map<String, String> options = new HashMap<>();
    Task.Kind kind = Task.Kind.JOB;
    List<String> retryOn = List.of();
    List<String> callees = List.of();
    Optional<Duration> maxAge = Optional.empty();
    boolean returnsList;
    boolean returnsFile;
    boolean returnsWorkFiles;
    boolean passesFileOn;
    boolean optional;
    boolean shared = true;
    boolean readsIndex;
    boolean failsSometimes;
    double minSuccess = 1;
    int codeVersion;
    int version;

    /** Replaces the hash into numbers. It returns empty for a call that throws. */
    Optional<Function<List<Value>, Optional<Value>>> body = Optional.empty();

    Node(String name) {
      this.name = name;
    }

    Node addInput(Input.Delivery delivery, Input.Source... sources) {
      return addInput(
          new Input.FromTasks(
              "p" + inputs.size(), delivery, List.of(sources), Optional.empty(), false));
    }

    Node addFlagInput(String flag) {
      return addInput(
          new Input.FromFlag(
              "p" + inputs.size(), flag, flag.equals(LIST_FLAG), true, Optional.empty()));
    }

    Node addCallerInput() {
      kind = Task.Kind.ON_DEMAND;
      return addInput(new Input.FromCaller("p" + inputs.size(), true));
    }

    Node addInput(Input input) {
      inputs.add(input);
      kind = input.makesCalls() && kind == Task.Kind.JOB ? Task.Kind.ZIP : kind;
      return this;
    }

    Task toTask() {
      Caching caching =
          new Caching(
              shared, "model", "v" + version, "c" + codeVersion, true, List.of(), maxAge, false);
      return new Task(
          name,
          kind,
          "",
          inputs,
          after,
          optional,
          minSuccess,
          caching,
          options,
          retryOn,
          new Calling(callees, Calling.Equals.APART, List.of(), Optional.empty(), false),
          attributes);
    }
  }

  Model() {
    flags.put(NUMBER_FLAG, number(1));
    flags.put(FILE_FLAG, FileRef.unstamped("/input").toValue());
    setList(1, 2, 3);
  }

  Node addTask(String name) {
    return nodes.computeIfAbsent(name, Node::new);
  }

  void setList(int... numbers) {
    flags.put(LIST_FLAG, Value.listOf(IntStream.of(numbers).mapToObj(Model::number).toList()));
  }

  Graph graph() {
    return new Graph("model", "", nodes.values().stream().map(Node::toTask).toList());
  }

  /**
   * Computes the result of a call, or empty if the call throws. A task's version stands for an
   * external tool that it uses, so it changes the result.
   */
  Optional<Value> execute(String task, int index, List<Value> arguments) {
    Node node = nodes.get(task);
    if (node.body.isPresent()) {
      return node.body.get().apply(arguments);
    }
    boolean readsFile =
        arguments.stream().anyMatch(argument -> !ValueTransforms.files(argument).isEmpty());
    List<String> texts =
        arguments.stream().map(argument -> ValueTransforms.plain(argument).toString()).toList();
    SplittableRandom hash =
        new SplittableRandom(
            Objects.hash(
                task,
                node.codeVersion,
                node.version,
                texts,
                node.readsIndex ? index : 0,
                readsFile ? fileContent : 0));
    if (node.failsSometimes && hash.nextInt(4) == 0) {
      return Optional.empty();
    }
    return Optional.of(
        node.returnsList
            ? Value.listOf(hash.ints(hash.nextInt(4), 0, 50).mapToObj(Model::number).toList())
            : number(hash.nextInt(50)));
  }

  /**
   * Returns the value of each call, for every task that succeeds. A call that does not succeed has
   * an empty value.
   */
  Map<String, List<Optional<Value>>> expectedResults() {
    Map<String, List<Optional<Value>>> results = new LinkedHashMap<>();
    for (Node node : nodes.values()) {
      if (results.keySet().containsAll(node.toTask().upstream())) {
        callsOf(node, results)
            .flatMap(calls -> resultsOf(node, calls))
            .ifPresent(values -> results.put(node.name, values));
      }
    }
    return results;
  }

  private Optional<List<Optional<Value>>> resultsOf(Node node, List<List<Optional<Value>>> calls) {
    List<Optional<Value>> values = new ArrayList<>();
    int tried = 0;
    for (List<Optional<Value>> arguments : calls) {
      boolean complete = arguments.stream().allMatch(Optional::isPresent);
      tried += complete ? 1 : 0;
      values.add(
          complete
              ? execute(node.name, values.size(), arguments.stream().map(Optional::get).toList())
              : Optional.empty());
    }
    return values.stream().flatMap(Optional::stream).count() >= node.minSuccess * tried
        ? Optional.of(values)
        : Optional.empty();
  }

  /** The arguments of each call; empty if zipped lengths differ. */
  private Optional<List<List<Optional<Value>>>> callsOf(
      Node node, Map<String, List<Optional<Value>>> results) {
    List<List<Optional<Value>>> calls = List.of(List.of());
    boolean hasZippedInput = false;
    for (Input input : node.inputs) {
      List<Optional<Value>> choices = choicesFor(input, results);
      boolean isZipped = hasZippedInput && input.isFanned();
      if (isZipped && choices.size() != calls.size()) {
        return Optional.empty();
      }
      List<List<Optional<Value>>> extendedCalls = new ArrayList<>();
      for (int call = 0; call < calls.size(); call++) {
        for (Optional<Value> choice : isZipped ? List.of(choices.get(call)) : choices) {
          extendedCalls.add(Stream.concat(calls.get(call).stream(), Stream.of(choice)).toList());
        }
      }
      calls = extendedCalls;
      hasZippedInput |= input.isFanned() && node.kind == Task.Kind.ZIP;
    }
    return Optional.of(calls);
  }

  private List<Optional<Value>> choicesFor(
      Input input, Map<String, List<Optional<Value>>> results) {
    if (input instanceof Input.FromFlag flag) {
      Value value = flags.get(flag.flag());
      return (flag.isFanned() ? value.elements() : List.of(value))
          .stream().map(Optional::of).toList();
    }
    Input.FromTasks wired = (Input.FromTasks) input;
    List<Optional<Value>> elements = new ArrayList<>();
    for (Input.Source source : wired.sources()) {
      List<Optional<Value>> values = results.get(source.task());
      elements.addAll(
          source.flattened()
              ? values.stream()
                  .flatMap(Optional::stream)
                  .flatMap(list -> list.elements().stream())
                  .map(Optional::of)
                  .toList()
              : values);
    }
    return wired.delivery() == Input.Delivery.LIST
        ? List.of(Optional.of(Value.listOf(elements.stream().flatMap(Optional::stream).toList())))
        : elements;
  }

  static Value number(int number) {
    return Value.ofJson(Integer.toString(number));
  }
}

package dev.flow.internal.cli.view;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.flow.run.TaskDescription;
import dev.flow.spi.Caching;
import dev.flow.spi.Definition;
import dev.flow.spi.Flag;
import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Signature;
import dev.flow.spi.Task;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.TreeMap;

/**
 * Formats the output of {@code flow describe} as text or JSON. The JSON fields keep their names and
 * meanings in every release.
 */
public final class TaskDescriptionView {
  private final Definition workflow;
  private final List<TaskDescription> tasks;
  private final DisplayGraph dag;

  public TaskDescriptionView(Definition workflow, List<TaskDescription> tasks) {
    this.workflow = workflow;
    this.tasks = tasks;
    this.dag = new DisplayGraph(workflow.graph(), Optional.empty());
  }

  public String text() {
    Graph graph = workflow.graph();
    return tasks.stream()
        .map(this::text)
        .collect(joining("\n", titleLine(graph.name(), graph.description()) + "\n", ""));
  }

  public String json() {
    Graph graph = workflow.graph();
    return JsonLine.of(
        json -> {
          json.writeStartObject();
          json.writeStringField("workflow", graph.name());
          json.writeStringField("description", graph.description());
          json.writeArrayFieldStart("tasks");
          for (TaskDescription task : tasks) {
            write(json, task);
          }
          json.writeEndArray();
          json.writeEndObject();
        });
  }

  private String text(TaskDescription description) {
    Task task = description.task();
    TextTable inputs = new TextTable("");
    for (int position = 0; position < task.inputs().size(); position++) {
      Input input = task.inputs().get(position);
      Signature.Parameter parameter = description.signature().parameters().get(position);
      inputs.row(
          parameter.declared() + " " + input.parameter(),
          sourceOf(task, input),
          helpOf(input, parameter));
    }
    TextTable properties = new TextTable("  ");
    inputs.lines().forEach(line -> properties.row("takes", line));
    properties.row("returns", task.returns() + (task.isArray() ? " for each call" : ""));
    if (!dag.labelsOf(task).isEmpty()) {
      properties.row(
          "labels",
          dag.labelsOf(task).entrySet().stream()
              .map(label -> label.getValue() + " " + label.getKey())
              .collect(joining(", ")));
    }
    DisplayGraph.conditionOf(task).ifPresent(condition -> properties.row("when", condition));
    if (!task.after().isEmpty()) {
      properties.row("after", String.join(", ", task.after()));
    }
    if (!task.calling().callees().isEmpty()) {
      properties.row("calls", String.join(", ", task.calling().callees()));
    }
    if (!task.caching().version().isEmpty()) {
      properties.row("version", task.caching().version());
    }
    properties.row("cache", cachePolicy(task.caching()));
    properties.row(
        "runs with",
        new TreeMap<>(description.options())
            .entrySet().stream()
                .map(option -> option.getKey() + "=" + option.getValue().replace('\n', ','))
                .collect(joining(", ")));
    return titleLine(
            task.name() + " (" + DisplayGraph.traits(task) + ")",
            description.signature().description())
        + properties;
  }

  private String sourceOf(Task task, Input input) {
    if (input instanceof Input.FromTasks wired) {

      return wired.sources().stream()
          .map(source -> source.task() + " (" + dag.wiring(task, wired, source) + ")")
          .collect(joining(", ", "from ", ""));
    } else if (input instanceof Input.FromLabel label) {
      return "the label " + label.label();
    }
    return flagOf(input)
        .map(
            flag ->
                (input.isFanned() ? "each of --" : "--")
                    + flag.name()
                    + " "
                    + requiredOrDefault(flag))
        .orElse(input instanceof Input.FromCaller ? "from its caller" : "the run directory")
        .strip();
  }

  /** Returns {@code (required)}, a note such as {@code (default: 3)}, or the empty string. */
  public static String requiredOrDefault(Flag flag) {
    return flag.isRequired()
        ? "(required)"
        : flag.defaultValue()
            .map(text -> "(default: " + (text.isEmpty() ? "empty" : text) + ")")
            .orElse("");
  }

  private static String cachePolicy(Caching caching) {
    List<String> clauses = new ArrayList<>();
    clauses.add(
        caching.shared() ? "shared between runs of " + caching.namespace() : "within one run only");
    clauses.add(caching.followsCode() ? "reruns when its code changes" : "its code does not count");
    caching
        .maxAge()
        .ifPresent(
            age ->
                clauses.add("for at most " + age.toString().substring(2).toLowerCase(Locale.ROOT)));
    if (!caching.ignored().isEmpty()) {
      clauses.add("ignores " + String.join(" and ", caching.ignored()));
    }
    if (caching.verified()) {
      clauses.add("confirmed by its verify method");
    }
    return String.join(", ", clauses);
  }

  private void write(JsonGenerator json, TaskDescription description) throws IOException {
    Task task = description.task();
    json.writeStartObject();
    json.writeStringField("name", task.name());
    json.writeStringField("kind", DisplayGraph.kind(task));
    json.writeStringField("description", description.signature().description());
    json.writeArrayFieldStart("inputs");
    for (int position = 0; position < task.inputs().size(); position++) {
      write(
          json,
          task,
          task.inputs().get(position),
          description.signature().parameters().get(position));
    }
    json.writeEndArray();
    json.writeStringField("returns", task.returns());
    JsonLine.writeStrings(json, "after", task.after());
    JsonLine.writeStrings(json, "calls", task.calling().callees());
    json.writeBooleanField("optional", task.optional());
    json.writeStringField("version", task.caching().version());
    write(json, task.caching());
    JsonLine.writeMap(json, "options", new TreeMap<>(description.options()));
    JsonLine.writeMap(json, "labels", dag.labelsOf(task));
    json.writeStringField("when", DisplayGraph.conditionOf(task).orElse(null));
    json.writeEndObject();
  }

  private void write(JsonGenerator json, Task task, Input input, Signature.Parameter parameter)
      throws IOException {
    Optional<Flag> flag = flagOf(input);
    json.writeStartObject();
    json.writeStringField("name", input.parameter());
    json.writeStringField("type", parameter.declared());
    json.writeStringField("help", helpOf(input, parameter));
    json.writeBooleanField("fanned", input.makesCalls() && !(input instanceof Input.FromCaller));
    JsonLine.writeStrings(
        json,
        "from",
        input instanceof Input.FromTasks wired
            ? wired.sources().stream().map(Input.Source::task).toList()
            : List.of());
    json.writeStringField("flag", flag.map(Flag::name).orElse(null));
    json.writeBooleanField("required", flag.filter(Flag::isRequired).isPresent());
    json.writeStringField("default", flag.flatMap(Flag::defaultValue).orElse(null));
    JsonLine.writeStrings(json, "choices", flag.map(Flag::choices).orElse(List.of()));
    JsonLine.writeStrings(json, "groupBy", DisplayGraph.groupKeysOf(task, input));
    JsonLine.writeStrings(json, "joinBy", DisplayGraph.joinKeysOf(task, input));
    json.writeStringField("where", DisplayGraph.filterOf(task, input).orElse(null));
    json.writeStringField("label", input instanceof Input.FromLabel label ? label.label() : null);
    json.writeEndObject();
  }

  private static void write(JsonGenerator json, Caching caching) throws IOException {
    json.writeObjectFieldStart("cache");
    json.writeBooleanField("shared", caching.shared());
    json.writeStringField("namespace", caching.namespace());
    json.writeBooleanField("code", caching.followsCode());
    json.writeStringField("maxAge", caching.maxAge().map(Duration::toString).orElse(null));
    JsonLine.writeStrings(json, "ignore", caching.ignored());
    json.writeBooleanField("verify", caching.verified());
    json.writeEndObject();
  }

  private String helpOf(Input input, Signature.Parameter parameter) {
    return flagOf(input).map(Flag::help).orElse(parameter.help());
  }

  private Optional<Flag> flagOf(Input input) {
    return workflow.flags().stream()
        .filter(
            flag -> input instanceof Input.FromFlag fromFlag && fromFlag.flag().equals(flag.name()))
        .findFirst();
  }

  private static String titleLine(String name, String description) {
    return name + (description.isEmpty() ? "" : ": " + description) + "\n";
  }
}

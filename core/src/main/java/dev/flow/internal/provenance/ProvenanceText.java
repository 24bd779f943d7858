package dev.flow.internal.provenance;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.flow.internal.model.software.RecordedCommand;
import dev.flow.internal.model.software.SoftwareItem;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.SourceVersions;
import dev.flow.internal.text.Durations;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.ValueTransforms;
import java.nio.file.Path;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * Writes a provenance as a tree for people. Each task appears once, and calls that ran alike are
 * folded.
 */
public final class ProvenanceText {
  private static final int MAX_UNFOLDED_CALLS = 2;
  private static final int MAX_NAMES = 4;
  private static final int MAX_LINES = 12;
  private static final int MAX_COMMAND_CHARS = 600;
  private static final int ARGUMENT_CHARS = 60;
  private static final int DIGEST_CHARS = 12;
  private static final DateTimeFormatter TIME =
      DateTimeFormatter.ofPattern("yyyy-MM-dd HH:mm:ss", Locale.ROOT)
          .withZone(ZoneId.systemDefault());

  private final ProvenanceGraph graph;
  private final Map<String, List<ProvenanceGraph.Step>> stepsByTask;
  private final Set<String> shownTasks = new HashSet<>();
  private final StringBuilder out = new StringBuilder();

  private ProvenanceText(ProvenanceGraph graph) {
    this.graph = graph;
    this.stepsByTask =
        graph.steps().values().stream()
            .collect(Collectors.groupingBy(step -> step.call().task().name()));
  }

  public static String of(ProvenanceGraph graph) {
    return new ProvenanceText(graph).write();
  }

  private String write() {
    SucceededCallInfo root = graph.step(graph.roots().get(0)).call();
    line(
        "",
        "%s %s in run %s."
            .formatted(
                graph.subject(),
                graph.file().isPresent() ? "comes from " + root.name() : "has its result",
                graph.run().id()));
    if (graph.isByContentAlone()) {
      line("", "Only its content says so, since it has another name than the file of that call.");
    }
    if (!graph.equalCalls().isEmpty()) {
      line("", "The same content also comes from " + namesOf(graph.equalCalls()) + ".");
    }
    line("", "");
    addTask(root.task().name(), "", "");
    addSection("Inputs", graph.inputs(), MAX_LINES, this::describe);
    addSection(
        "Software",
        graph.steps().values().stream()
            .flatMap(step -> softwareOf(step).stream())
            .map(this::describe)
            .distinct()
            .sorted()
            .toList(),
        Integer.MAX_VALUE,
        text -> text);
    addSection("Source", graph.sources(), MAX_LINES, this::describe);
    if (out.indexOf("$RUNS/") >= 0 || out.indexOf("$PROJECT/") >= 0) {
      out.append(
          "\n$PROJECT is %s, and $RUNS is %s.\n"
              .formatted(graph.plan().workingDir(), runsFolder()));
    }
    return out.toString();
  }

  /**
   * Adds a task and, below it, those that it rests on.
   *
   * @param lead what comes before its first line
   * @param indent what comes before its other lines
   */
  private void addTask(String task, String lead, String indent) {
    List<ProvenanceGraph.Step> steps = requireNonNull(stepsByTask.get(task));
    if (!shownTasks.add(task)) {
      line(lead, task + " (see above)");
      return;
    }
    List<String> upstream =
        steps.stream()
            .flatMap(step -> step.upstream().stream())
            .map(id -> graph.step(id).call().task().name())
            .distinct()
            .toList();
    String below = indent + (upstream.isEmpty() ? "  " : "│ ");
    String start = lead;
    for (List<ProvenanceGraph.Step> alike : fold(steps)) {
      addCalls(alike, start, below);
      start = indent;
    }
    for (int i = 0; i < upstream.size(); i++) {
      boolean isLast = i == upstream.size() - 1;
      addTask(upstream.get(i), indent + (isLast ? "└─" : "├─"), indent + (isLast ? "  " : "│ "));
    }
  }

  private static Collection<List<ProvenanceGraph.Step>> fold(List<ProvenanceGraph.Step> steps) {
    return steps.size() <= MAX_UNFOLDED_CALLS
        ? steps.stream().map(List::of).toList()
        : steps.stream()
            .collect(
                Collectors.groupingBy(
                    step ->
                        step.execution()
                            .map(
                                execution ->
                                    List.of(
                                        execution.run().id(),
                                        execution.softwareIds(),
                                        Math.min(MAX_LINES, execution.commands().size()))),
                    LinkedHashMap::new,
                    Collectors.toList()))
            .values();
  }

  private void addCalls(List<ProvenanceGraph.Step> alike, String lead, String indent) {
    ProvenanceGraph.Step step = alike.get(0);
    SucceededCallInfo call = step.call();
    line(
        lead,
        call.name()
            + "  "
            + step.execution()
                .map(this::describe)
                .orElse(
                    "made %s, by an attempt that is not known"
                        .formatted(TIME.format(call.result().finished()))));
    String values =
        call.arguments().entrySet().stream()
            .filter(
                each ->
                    !ValueTransforms.hasFiles(each.getValue())
                        && !SucceededCallInfo.isExcerpt(each.getValue()))
            .map(
                each ->
                    each.getKey()
                        + " = "
                        + ValueTransforms.preview(each.getValue(), ARGUMENT_CHARS))
            .collect(joining(", "));
    if (!values.isEmpty()) {
      line(indent, values);
    }
    step.execution().ifPresent(execution -> addCommands(execution, indent));
    List<String> software = softwareOf(step).stream().map(SoftwareItem::name).distinct().toList();
    if (!software.isEmpty()) {
      line(indent, "using " + String.join(", ", software));
    }
    if (alike.size() > 1) {
      line(
          indent,
          "and %d more like it: %s"
              .formatted(
                  alike.size() - 1,
                  namesOf(alike.stream().skip(1).map(other -> other.call().name()).toList())));
    }
  }

  private void addCommands(RecordedAttempt execution, String indent) {
    List<RecordedCommand> commands = execution.commands();
    commands.stream()
        .limit(1)
        .flatMap(command -> command.environment().stream())
        .flatMap(environment -> environment.setup().stream())
        .forEach(setup -> line(indent, "setup: " + setup));
    for (RecordedCommand command : commands.subList(0, Math.min(MAX_LINES, commands.size()))) {
      String text = shorten(command.text());
      line(
          indent,
          "$ "
              + (text.length() > MAX_COMMAND_CHARS
                      ? text.substring(0, MAX_COMMAND_CHARS) + " ..."
                      : text)
                  .replace("\n", "\n" + indent + "  "));
    }
    if (commands.size() > MAX_LINES) {
      line(
          indent,
          "and %s%d more commands"
              .formatted(execution.hasAllCommands() ? "" : "over ", commands.size() - MAX_LINES));
    }
  }

  private <T> void addSection(
      String title, List<T> items, int maxLines, Function<T, String> describe) {
    if (!items.isEmpty()) {
      line("\n", title + ":");
      items.stream().limit(maxLines).forEach(item -> line("  ", describe.apply(item)));
      if (items.size() > maxLines) {
        line("  ", "and %d more; see --json".formatted(items.size() - maxLines));
      }
    }
  }

  private String describe(RecordedAttempt execution) {
    return "%s, %s on %s%s"
        .formatted(
            TIME.format(execution.started()),
            Durations.format(execution.duration()),
            execution.host(),
            execution.run().id().equals(graph.run().id())
                ? ""
                : ", in run " + execution.run().id());
  }

  private String describe(FileRef file) {
    return shorten(file.name())
        + "  "
        + graph
            .digests()
            .sha256PrefixOf(file)
            .map(digest -> "sha256 " + digest.substring(0, DIGEST_CHARS))
            .orElseGet(
                () ->
                    "stamp "
                        + InputSha256Calculator.stampOf(file).substring(0, DIGEST_CHARS)
                        + (graph.digests().isUnchanged(file) ? "" : ", changed or gone since"));
  }

  private String describe(SoftwareItem item) {
    String digest =
        item.digest().matches("\\p{XDigit}+")
            ? item.digest().substring(0, DIGEST_CHARS)
            : item.digest();
    return switch (item.kind()) {
      case PROGRAM -> "%s  %s  sha256 %s".formatted(item.name(), shorten(item.path()), digest);
      case CONDA -> "%s %s, packages: %s".formatted(item.name(), digest, namesOf(item.contents()));
      case MODULE -> item.name() + "  module";
      case LIBRARY, RESOURCE, IMAGE ->
          "%s  %s %s".formatted(item.name(), item.kind().name().toLowerCase(Locale.ROOT), digest);
    };
  }

  private String describe(StoredSourceArchive source) {
    SourceVersions.Version version = source.version();
    return version.mainFile()
        + version
            .commit()
            .map(
                commit ->
                    " at git commit "
                        + commit.substring(0, DIGEST_CHARS)
                        + (version.isModified() ? " with uncommitted changes" : ""))
            .orElse("")
        + ", kept in "
        + shorten(source.archive().toString());
  }

  private static List<SoftwareItem> softwareOf(ProvenanceGraph.Step step) {
    return step.execution().map(RecordedAttempt::software).orElse(List.of());
  }

  private static String namesOf(List<String> names) {
    return names.stream().limit(MAX_NAMES).collect(joining(", "))
        + (names.size() > MAX_NAMES ? ", ..." : "");
  }

  private String shorten(String text) {
    return text.replace(runsFolder() + "/", "$RUNS/")
        .replace(graph.plan().workingDir() + "/", "$PROJECT/");
  }

  private Path runsFolder() {
    return graph.run().runDir().resolve(RunFolder.STATE_FOLDER);
  }

  private void line(String lead, String text) {
    out.append(lead).append(text).append('\n');
  }
}

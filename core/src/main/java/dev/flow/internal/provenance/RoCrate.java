package dev.flow.internal.provenance;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.flow.FlowException;
import dev.flow.internal.model.software.SoftwareItem;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.RecordSerializer;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Graph;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/**
 * Writes a provenance as a Workflow Run RO-Crate, version 0.5. The crate holds the source and the
 * file that was asked about. It refers to other files by their paths, since those may be huge or
 * freed.
 */
public final class RoCrate {
  private static final String METADATA_FILE = "ro-crate-metadata.json";
  private static final String WORKFLOW_PROFILE =
      "https://w3id.org/workflowhub/workflow-ro-crate/1.0";
  private static final Map<String, String> PROFILES =
      new TreeMap<>(
          Map.of(
              "https://w3id.org/ro/wfrun/process/0.5",
              "Process Run Crate",
              "https://w3id.org/ro/wfrun/workflow/0.5",
              "Workflow Run Crate",
              WORKFLOW_PROFILE,
              "Workflow RO-Crate"));
  private static final String COMPLETED = "http://schema.org/CompletedActionStatus";

  private final ProvenanceGraph graph;
  private final Path folder;
  private final Map<String, ObjectNode> entities = new LinkedHashMap<>();
  private final Set<List<String>> links = new HashSet<>();
  private final ObjectNode root;

  private RoCrate(ProvenanceGraph graph, Path folder) {
    this.graph = graph;
    this.folder = folder;
    ObjectNode descriptor = entity(METADATA_FILE, "CreativeWork");
    descriptor.putObject("about").put("@id", "./");
    List.of("https://w3id.org/ro/crate/1.1", WORKFLOW_PROFILE)
        .forEach(id -> link(descriptor, "conformsTo", id));
    this.root = entity("./", "Dataset");
  }

  /** Writes the crate into a folder that is new or empty. */
  public static void write(ProvenanceGraph graph, Path folder) {
    if (Files.exists(folder)
        && !(Files.isDirectory(folder) && FileOperations.list(folder).isEmpty())) {
      throw new FlowException(
          "%s exists and is not an empty folder. Name a new one for the crate.".formatted(folder));
    }
    new RoCrate(graph, folder).write();
  }

  private void write() {
    root.put("name", "How %s was made".formatted(graph.subject()))
        .put(
            "description",
            "The calls of run %s that %s rests on.".formatted(graph.run().id(), graph.subject()))
        .put("datePublished", Instant.now().truncatedTo(ChronoUnit.SECONDS).toString())
        .put("license", "Not stated. Ask whoever ran the workflow.");
    PROFILES.forEach(
        (id, name) -> {
          entity(id, "CreativeWork")
              .put("name", name)
              .put("version", id.substring(id.lastIndexOf('/') + 1));
          link(root, "conformsTo", id);
        });
    addWorkflowRun(addWorkflow());
    graph.steps().values().forEach(this::addCall);
    ObjectNode metadata = JsonNodeFactory.instance.objectNode();
    metadata.putArray("@context").add("https://w3id.org/ro/crate/1.1/context");
    metadata.putArray("@graph").addAll(entities.values());
    writeFile(METADATA_FILE, out -> out.write((metadata.toPrettyString() + "\n").getBytes(UTF_8)));
  }

  /** Adds each state of the source, and returns the workflow's file in the first. */
  private ObjectNode addWorkflow() {
    String main = null;
    for (StoredSourceArchive source : graph.sources()) {
      String prefix = main == null ? "workflow/" : "workflow-" + source.id() + "/";
      for (Map.Entry<String, byte[]> file : source.files().entrySet()) {
        ObjectNode added = addPart(prefix + file.getKey(), out -> out.write(file.getValue()));
        source
            .version()
            .commit()
            .ifPresent(
                commit ->
                    added.put(
                        "version", commit + (source.version().isModified() ? "-modified" : "")));
        main =
            main == null && file.getKey().equals(source.version().mainFile())
                ? added.get("@id").asText()
                : main;
      }
    }
    ObjectNode workflow =
        main != null
            ? requireNonNull(entities.get(main))
            // A workflow from a jar has no source, but its graph describes it.
            : addPart(
                "workflow/graph.json",
                out ->
                    out.write(RecordSerializer.write(Graph.class, graph.plan().graph()).bytes()));
    workflow.putArray("@type").add("File").add("SoftwareSourceCode").add("ComputationalWorkflow");
    workflow
        .put("name", graph.plan().graph().name())
        .putObject("programmingLanguage")
        .put("@id", "#flow");
    entity("#flow", "ComputerLanguage").put("name", "Flow");
    root.putObject("mainEntity").set("@id", workflow.get("@id"));
    return workflow;
  }

  private void addWorkflowRun(ObjectNode workflow) {
    ObjectNode action =
        action(
            graph.run().id().text(),
            "Run " + graph.run().id(),
            graph.steps().values().stream().flatMap(step -> step.execution().stream()).toList());
    action.putObject("instrument").set("@id", workflow.get("@id"));
    graph
        .plan()
        .flags()
        .forEach(
            (name, flag) -> {
              String parameter = localId("flag/" + name);
              entity(parameter, "FormalParameter")
                  .put("name", name)
                  .put("additionalType", typeOf(flag.value()));
              link(workflow, "input", parameter);
              link(action, "object", addValue("value/" + name, name, flag.value()));
              requireNonNull(entities.get(localId("value/" + name)))
                  .putObject("exampleOfWork")
                  .put("@id", parameter);
            });
    for (FileRef input : graph.inputs()) {
      String id = addFile(input);
      graph
          .digests()
          .sha256PrefixOf(input)
          .ifPresent(
              digest ->
                  requireNonNull(entities.get(id))
                      .put("description", "Its SHA-256 starts with " + digest + "."));
      link(action, "object", id);
    }
    graph.roots().forEach(id -> addResult(action, graph.step(id).call()));
    graph
        .file()
        .filter(Files::isRegularFile)
        .ifPresent(
            file ->
                link(
                    action,
                    "result",
                    addPart("results/" + FileOperations.name(file), out -> Files.copy(file, out))
                        .get("@id")
                        .asText()));
  }

  private void addCall(ProvenanceGraph.Step step) {
    SucceededCallInfo call = step.call();
    ObjectNode action = action(call.id(), call.name(), step.execution().stream().toList());
    List<SoftwareItem> software = step.execution().map(RecordedAttempt::software).orElse(List.of());
    String tool =
        localId(
            "task/"
                + call.task().name()
                + step.execution().stream()
                    .flatMap(execution -> execution.softwareIds().stream())
                    .map(id -> "/" + id)
                    .collect(joining()));
    ObjectNode instrument = entity(tool, "SoftwareApplication").put("name", call.task().name());
    software.forEach(item -> link(instrument, "softwareRequirements", addSoftware(item)));
    action.putObject("instrument").put("@id", tool);
    step.execution()
        .ifPresent(
            execution ->
                action.put(
                    "description",
                    "Executed on %s in run %s.".formatted(execution.host(), execution.run().id())
                        + execution.commands().stream()
                            .map(command -> "\n" + command.text())
                            .collect(joining())));
    call.arguments()
        .forEach(
            (name, value) -> link(action, "object", addValue(call.id() + "/" + name, name, value)));
    call.arguments().values().stream()
        .flatMap(value -> ValueTransforms.files(value).stream())
        .forEach(file -> link(action, "object", addFile(file)));
    addResult(action, call);
  }

  private void addResult(ObjectNode action, SucceededCallInfo call) {
    call.resultFiles().forEach(file -> link(action, "result", addFile(file)));
    if (call.resultFiles().isEmpty()) {
      link(action, "result", addValue("result/" + call.id(), call.name(), call.result().value()));
    }
  }

  private ObjectNode action(String id, String name, List<RecordedAttempt> executions) {
    ObjectNode action =
        entity(localId(id), "CreateAction").put("name", name).put("actionStatus", COMPLETED);
    executions.stream()
        .map(RecordedAttempt::started)
        .min(Comparator.naturalOrder())
        .ifPresent(time -> action.put("startTime", time.toString()));
    executions.stream()
        .map(each -> each.started().plus(each.duration()))
        .max(Comparator.naturalOrder())
        .ifPresent(time -> action.put("endTime", time.toString()));
    link(root, "mentions", localId(id));
    return action;
  }

  private String addSoftware(SoftwareItem item) {
    String id = localId("software/" + item.name() + "/" + item.digest());
    entity(id, "SoftwareApplication")
        .put("name", item.name())
        .put("softwareVersion", item.digest())
        .put(
            "description",
            item.contents().isEmpty()
                ? (item.kind().name().toLowerCase(Locale.ROOT) + " " + item.path()).strip()
                : String.join("\n", item.contents()));
    return id;
  }

  private String addValue(String id, String name, Value value) {
    entity(localId(id), "PropertyValue")
        .put("name", name)
        .put("value", ValueTransforms.plain(value).unquoted());
    return localId(id);
  }

  /** A file that is not in the crate has a local id, so that no reader looks for it there. */
  private String addFile(FileRef file) {
    Path path = graph.digests().pathOf(file);
    String id = localId("file" + path);
    entity(id, "CreativeWork")
        .put("name", FileOperations.name(path))
        .put("alternateName", path.toString())
        .put("identifier", InputSha256Calculator.stampOf(file));
    return id;
  }

  private ObjectNode addPart(String name, FileOperations.Contents contents) {
    writeFile(name, contents);
    link(root, "hasPart", encode(name));
    return entity(encode(name), "File").put("name", name.substring(name.lastIndexOf('/') + 1));
  }

  private void writeFile(String name, FileOperations.Contents contents) {
    Path file = folder.resolve(name).normalize();
    if (!file.startsWith(folder)) {
      throw new FlowException("the run's copy of its source is damaged: it names " + name + ".");
    }
    FileOperations.createFolders(requireNonNull(file.getParent()));
    FileOperations.writeAtomically(file, contents);
  }

  private ObjectNode entity(String id, String type) {
    return entities.computeIfAbsent(
        id, first -> JsonNodeFactory.instance.objectNode().put("@id", id).put("@type", type));
  }

  private void link(ObjectNode from, String property, String id) {
    if (links.add(List.of(from.get("@id").asText(), property, id))) {
      from.withArrayProperty(property).addObject().put("@id", id);
    }
  }

  private static String typeOf(Value value) {
    if (ValueTransforms.hasFiles(value)) {
      return ValueTransforms.files(value).size() == 1 ? "File" : "Collection";
    } else if (value.isObject() || value.isList()) {
      return "PropertyValue";
    }
    return value.isNumber()
        ? "Number"
        : value.toString().matches("true|false") ? "Boolean" : "Text";
  }

  private static String localId(String name) {
    return "#" + encode(name);
  }

  private static String encode(String path) {
    return URLEncoder.encode(path, UTF_8).replace("%2F", "/").replace("+", "%20");
  }
}

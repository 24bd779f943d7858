package dev.flow.internal.provenance;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import dev.flow.internal.model.software.RecordedCommand;
import dev.flow.internal.model.software.SoftwareItem;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.util.Locale;
import java.util.Map;

/** Writes all of a provenance as one JSON object. */
public final class ProvenanceJson {
  private final ProvenanceGraph graph;

  private ProvenanceJson(ProvenanceGraph graph) {
    this.graph = graph;
  }

  public static String of(ProvenanceGraph graph) {
    return new ProvenanceJson(graph).toNode().toString();
  }

  private ObjectNode toNode() {
    ObjectNode json =
        JsonNodeFactory.instance
            .objectNode()
            .put("subject", graph.subject())
            .put("run", graph.run().id().text())
            .put("workflow", graph.plan().graph().name());
    graph.roots().forEach(json.putArray("roots")::add);
    graph.equalCalls().forEach(json.putArray("sameContent")::add);
    ArrayNode calls = json.putArray("calls");
    graph.steps().values().forEach(step -> addCall(calls.addObject(), step));
    ArrayNode inputs = json.putArray("inputs");
    graph.inputs().forEach(file -> addInput(inputs.addObject(), file));
    ArrayNode sources = json.putArray("sources");
    graph.sources().forEach(source -> addSource(sources.addObject(), source));
    return json;
  }

  private static void addCall(ObjectNode json, ProvenanceGraph.Step step) {
    SucceededCallInfo call = step.call();
    json.put("id", call.id())
        .put("name", call.name())
        .put("task", call.task().name())
        .put("index", call.index())
        .put("cached", !call.result().executed());
    json.putRawValue("labels", raw(call.labels().toJson()));
    ObjectNode arguments = json.putObject("arguments");
    call.arguments()
        .forEach((name, value) -> arguments.putRawValue(name, raw(ValueTransforms.plain(value))));
    call.arguments().entrySet().stream()
        .filter(each -> SucceededCallInfo.isExcerpt(each.getValue()))
        .map(Map.Entry::getKey)
        .forEach(json.putArray("abridgedArguments")::add);
    json.putRawValue("result", raw(ValueTransforms.plain(call.result().value())));
    step.upstream().forEach(json.putArray("upstream")::add);
    step.inputs().stream().map(FileRef::name).forEach(json.putArray("inputs")::add);
    step.execution()
        .ifPresentOrElse(
            execution -> addExecution(json.putObject("execution"), execution),
            () -> json.putNull("execution"));
  }

  private static void addExecution(ObjectNode json, RecordedAttempt execution) {
    json.put("run", execution.run().id().text())
        .put("host", execution.host())
        .put("started", execution.started().toString())
        .put("finished", execution.started().plus(execution.duration()).toString())
        .put("source", execution.source().map(StoredSourceArchive::id).orElse(null))
        .put("hasAllCommands", execution.hasAllCommands());
    ArrayNode commands = json.putArray("commands");
    for (RecordedCommand command : execution.commands()) {
      ObjectNode entry =
          commands.addObject().put("command", command.text()).put("folder", command.folder());
      command
          .environment()
          .ifPresent(
              environment -> {
                ObjectNode own =
                    entry
                        .putObject("environment")
                        .put("hostScript", environment.hostScript())
                        .put("script", environment.script());
                environment.launcher().forEach(own.putArray("container")::add);
                environment.setup().forEach(own.putArray("setup")::add);
              });
    }
    ArrayNode software = json.putArray("software");
    for (SoftwareItem item : execution.software()) {
      ObjectNode entry =
          software
              .addObject()
              .put("kind", item.kind().name().toLowerCase(Locale.ROOT))
              .put("name", item.name())
              .put("path", item.path().isEmpty() ? null : item.path())
              .put("digest", item.digest());
      item.contents().forEach(entry.putArray("packages")::add);
    }
  }

  private void addInput(ObjectNode json, FileRef file) {
    json.put("path", file.name())
        .put("stamp", InputSha256Calculator.stampOf(file))
        .put("unchanged", graph.digests().isUnchanged(file))
        .put("sha256Prefix", graph.digests().sha256PrefixOf(file).orElse(null));
  }

  private static void addSource(ObjectNode json, StoredSourceArchive source) {
    json.put("id", source.id())
        .put("mainFile", source.version().mainFile())
        .put("commit", source.version().commit().orElse(null))
        .put("modified", source.version().isModified());
    ObjectNode files = json.putObject("files");
    source.files().forEach((name, content) -> files.put(name, new String(content, UTF_8)));
  }

  private static RawValue raw(Value value) {
    return new RawValue(value.toString());
  }
}

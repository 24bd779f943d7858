package dev.flow.internal.processor.files;

import dev.flow.data.Publish;
import dev.flow.internal.files.AnnotatedFileFinder;
import dev.flow.internal.files.publish.PublishTargetResolver;
import dev.flow.internal.files.publish.PublishTemplate;
import dev.flow.internal.label.GraphLabels;
import dev.flow.internal.label.LabelSchema;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.processor.CompilerContext;
import dev.flow.internal.processor.IncludedWorkflow;
import dev.flow.internal.processor.TaskMethod;
import dev.flow.internal.text.DidYouMean;
import dev.flow.spi.Attribute;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.lang.model.element.Element;

/** Checks that the names in the templates of {@code @Publish} are labels which the task has. */
public final class PublishLabelChecker {
  private final GraphLabels graph;
  private final CompilerContext compiler;

  private record Mistake(String attribute, String template, String problem) {}

  public PublishLabelChecker(GraphLabels graph, CompilerContext compiler) {
    this.graph = graph;
    this.compiler = compiler;
  }

  public void check(TaskMethod task) {
    TaskLabels labels = graph.of(task.name());
    if (labels.task().attribute(Attribute.ResultFiles.class).isEmpty()) {
      return;
    }
    DeclaredFileRules rules = new DeclaredFileRules(compiler);
    Set<Element> elements = new LinkedHashSet<>(List.of(task.method()));
    rules.componentsIn(task.resultType()).forEach(component -> elements.add(component.element()));
    for (Element element : elements) {
      FileAnnotationSite site = new FileAnnotationSite(element, task.method(), compiler);
      mistakesIn(rules.ruleOf(element), labels)
          .forEach(
              mistake ->
                  site.error(
                      Publish.class,
                      mistake.attribute(),
                      site.inTemplate(mistake.attribute(), mistake.template(), mistake.problem())));
    }
  }

  /** An included workflow compiled alone, so its templates can lack labels only by its inputs. */
  public void check(IncludedWorkflow included) {
    graph.all().stream()
        .filter(labels -> labels.task().name().startsWith(included.prefix() + "."))
        .flatMap(
            labels ->
                labels.task().attribute(Attribute.ResultFiles.class).stream()
                    .flatMap(AnnotatedFileFinder::rulesOf)
                    .flatMap(rule -> mistakesIn(rule, labels)))
        .findFirst()
        .ifPresent(
            mistake ->
                included
                    .annotation()
                    .error(
                        "inputs",
                        "With these inputs, @Publish cannot fill in \"%s\": %s",
                        mistake.template(),
                        mistake.problem()));
  }

  private static Stream<Mistake> mistakesIn(Attribute.FileRule rule, TaskLabels labels) {
    return rule.publish().stream()
        .flatMap(
            destination ->
                Stream.of(
                    destination
                        .folder()
                        .flatMap(
                            text -> mistakeIn("value", text, PublishTemplate::ofFolder, labels)),
                    destination
                        .fileName()
                        .flatMap(
                            text -> mistakeIn("as", text, PublishTemplate::ofFileName, labels))))
        .flatMap(Optional::stream);
  }

  private static Optional<Mistake> mistakeIn(
      String attribute,
      String template,
      Function<String, PublishTemplate> parser,
      TaskLabels labels) {
    List<String> used;
    try {
      used = parser.apply(template).names();
    } catch (IllegalArgumentException reportedAtTheDeclaration) {
      return Optional.empty();
    }
    LabelSchema call = labels.call().schema();
    Set<String> known = new LinkedHashSet<>(List.of(PublishTemplate.TASK));
    known.addAll(call.names());
    PublishTargetResolver.labelFieldsOf(labels.task()).forEach(field -> known.add(field.label()));
    return used.stream()
        .filter(name -> call.isReliable() && !known.contains(name))
        .findFirst()
        .map(
            name ->
                new Mistake(
                    attribute,
                    template,
                    "the results of %s have no label \"%s\". %s"
                        .formatted(
                            labels.task().name(),
                            name,
                            call.dropped().getOrDefault(name, DidYouMean.hint(name, known)))));
  }
}

package dev.flow.processor;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.palantir.javapoet.ClassName;
import com.palantir.javapoet.JavaFile;
import dev.flow.Array;
import dev.flow.Cache;
import dev.flow.Each;
import dev.flow.Gang;
import dev.flow.Include;
import dev.flow.JacksonModule;
import dev.flow.Job;
import dev.flow.OnDemand;
import dev.flow.Param;
import dev.flow.Result;
import dev.flow.Retry;
import dev.flow.RunDir;
import dev.flow.Workflow;
import dev.flow.internal.fingerprint.FingerprintCalculator;
import dev.flow.internal.processor.CompilerContext;
import dev.flow.internal.processor.ProcessingRounds;
import dev.flow.internal.processor.TaskMethod;
import dev.flow.internal.processor.WorkflowModel;
import dev.flow.internal.processor.WorkflowReader;
import dev.flow.internal.processor.files.FileAnnotationChecker;
import dev.flow.internal.processor.generate.DefinitionWriter;
import dev.flow.internal.processor.generate.OnDemandStubWriter;
import dev.flow.internal.processor.label.LabelDeclarationChecker;
import dev.flow.spi.Definition;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.annotation.Annotation;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import javax.annotation.processing.AbstractProcessor;
import javax.annotation.processing.Filer;
import javax.annotation.processing.RoundEnvironment;
import javax.annotation.processing.SupportedAnnotationTypes;
import javax.lang.model.SourceVersion;
import javax.lang.model.element.Element;
import javax.lang.model.element.ElementKind;
import javax.lang.model.element.TypeElement;
import javax.lang.model.util.ElementFilter;
import javax.tools.FileObject;
import javax.tools.StandardLocation;
import org.jspecify.annotations.Nullable;

/**
 * Flow's annotation processor. For each workflow class {@code X}, it either reports all errors or
 * generates {@code XFlow} and, if there are on-demand tasks, {@code XTasks}.
 */
@SupportedAnnotationTypes("dev.flow.*")
public final class FlowProcessor extends AbstractProcessor {
  private final ProcessingRounds rounds = new ProcessingRounds();
  private final LabelDeclarationChecker labelDeclarations = new LabelDeclarationChecker();
  private final FileAnnotationChecker fileAnnotations = new FileAnnotationChecker();
  private @Nullable List<String> sourceClasses;

  /** For the compiler, which finds this class as a service. */
  public FlowProcessor() {}

  @Override
  public SourceVersion getSupportedSourceVersion() {
    return SourceVersion.latestSupported();
  }

  @Override
  public boolean process(Set<? extends TypeElement> annotations, RoundEnvironment round) {
    Set<TypeElement> workflows = new LinkedHashSet<>();

    for (Element annotated :
        round.getElementsAnnotatedWithAny(
            Set.of(
                Job.class,
                Array.class,
                OnDemand.class,
                Workflow.class,
                Include.class,
                Include.All.class,
                JacksonModule.class,
                JacksonModule.All.class))) {
      workflows.add(
          (TypeElement)
              (annotated instanceof TypeElement ? annotated : annotated.getEnclosingElement()));
    }
    reportMisplacedAnnotations(round);
    labelDeclarations.checkSources(round, new CompilerContext(processingEnv));
    fileAnnotations.checkSources(round, new CompilerContext(processingEnv));
    FingerprintCalculator fingerprints =
        new FingerprintCalculator(processingEnv, sourceClasses(round));
    for (TypeElement workflow :
        rounds.workflowsForRound(
            workflows, round.processingOver(), new CompilerContext(processingEnv))) {
      CompilerContext compiler = new CompilerContext(processingEnv);
      WorkflowModel model =
          new WorkflowReader(workflow, compiler, fingerprints, labelDeclarations, fileAnnotations)
              .read();
      if (!compiler.hasErrors() && !ProcessingRounds.hasUnresolvedTypes(workflow)) {
        write(model, compiler);
      }
    }
    return false;
  }

  /**
   * The top-level classes of the first round. They are looked up by name, because an element is
   * valid only in its own round.
   */
  private List<TypeElement> sourceClasses(RoundEnvironment round) {
    if (sourceClasses == null) {
      sourceClasses =
          ElementFilter.typesIn(round.getRootElements()).stream()
              .map(type -> type.getQualifiedName().toString())
              .toList();
    }
    return sourceClasses.stream()
        .flatMap(name -> Stream.ofNullable(processingEnv.getElementUtils().getTypeElement(name)))
        .toList();
  }

  private void reportMisplacedAnnotations(RoundEnvironment round) {
    Set<Class<? extends Annotation>> taskOnlyAnnotations =
        Set.of(
            Retry.class,
            Gang.class,
            Cache.class,
            Result.class,
            Param.class,
            Each.class,
            RunDir.class);
    for (Element annotated : round.getElementsAnnotatedWithAny(taskOnlyAnnotations)) {
      Element method =
          annotated.getKind() == ElementKind.PARAMETER
              ? requireNonNull(annotated.getEnclosingElement())
              : annotated;
      if (!TaskMethod.isTask(method)) {
        new CompilerContext(processingEnv)
            .error(
                annotated,
                "This annotation has no effect, because %s is not a task. Add @Job, @Array or @OnDemand to it.",
                method.getSimpleName());
      }
    }
  }

  private void write(WorkflowModel model, CompilerContext compiler) {
    Filer filer = processingEnv.getFiler();
    ClassName name = model.generatedName();
    try {
      new DefinitionWriter(model, compiler).write().writeTo(filer);
      // One file for each workflow, so that separate compilations and merged jars lose none.
      FileObject entry =
          filer.createResource(
              StandardLocation.CLASS_OUTPUT,
              "",
              Definition.INDEX + model.type().getQualifiedName(),
              model.type());
      try (OutputStream out = entry.openOutputStream()) {
        out.write((name.reflectionName() + "\n").getBytes(UTF_8));
      }
      name = OnDemandStubWriter.nameFor(model.type());
      Optional<JavaFile> tasksFile = new OnDemandStubWriter(model, compiler).write();
      if (tasksFile.isPresent()) {
        tasksFile.get().writeTo(filer);
      }
    } catch (IOException e) {
      compiler.error(
          model.type(),
          "Cannot write %s: %s. If you have a class of that name, rename it.",
          name.simpleName(),
          String.valueOf(e.getMessage()));
    }
  }
}

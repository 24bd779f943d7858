package dev.flow.internal.processor;

import static java.util.Objects.requireNonNull;

import dev.flow.Cache;
import dev.flow.internal.text.DidYouMean;
import dev.flow.spi.Caching;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.Modifier;
import javax.lang.model.element.VariableElement;
import javax.lang.model.util.ElementFilter;

/** Checks a task's {@code @Cache} annotation, and builds its {@link Caching}. */
final class CacheAnnotationChecker {
  private final TaskMethod task;
  private final CompilerContext compiler;
  private final AnnotationAttributes cache;

  CacheAnnotationChecker(TaskMethod task, CompilerContext compiler) {
    this.task = task;
    this.compiler = compiler;
    this.cache = new AnnotationAttributes(task.method(), Cache.class, compiler);
  }

  boolean followsCode() {
    return cache.getBoolean("code", true);
  }

  Caching readCaching(
      String workflow, AnnotationAttributes job, boolean recurs, String fingerprint) {
    boolean shared = job.getBoolean("cache", true) && !recurs;
    Stream.of("maxAge", "namespace")
        .filter(attribute -> !shared && cache.text(attribute).isPresent())
        .forEach(
            attribute ->
                cache.error(
                    attribute,
                    "%s has no effect with %s. Remove one of them.",
                    attribute,
                    recurs ? "every" : "cache = false"));
    return new Caching(
        shared,
        cache.text("namespace").orElse(workflow),
        job.text("version").orElse(""),
        fingerprint,
        followsCode(),
        readIgnoredParameters(),
        cache.duration("maxAge"),
        cache.text("verify").isPresent());
  }

  Optional<ExecutableElement> findVerifier() {
    Optional<String> name = cache.text("verify");
    if (name.isEmpty()) {
      return Optional.empty();
    }
    List<ExecutableElement> methods =
        ElementFilter.methodsIn(
            requireNonNull(task.method().getEnclosingElement()).getEnclosedElements());
    List<String> names = methods.stream().map(method -> method.getSimpleName().toString()).toList();
    Optional<ExecutableElement> found =
        methods.stream()
            .filter(
                method ->
                    method.getSimpleName().contentEquals(name.get())
                        && hasVerifierSignature(method))
            .findFirst();
    if (!names.contains(name.get())) {
      cache.error(
          "verify",
          "verify = \"%s\" names no method. %s",
          name.get(),
          DidYouMean.hint(name.get(), names));
    } else if (found.isEmpty()) {
      cache.error(
          "verify",
          "To verify %s, declare boolean %s(%s), and not as private.",
          task.name(),
          name.get(),
          task.isVoid() ? "" : CompilerContext.displayName(task.resultType()) + " result");
    }
    return found;
  }

  private boolean hasVerifierSignature(ExecutableElement method) {
    List<? extends VariableElement> parameters = method.getParameters();
    boolean takesResult =
        task.isVoid()
            ? parameters.isEmpty()
            : parameters.size() == 1
                && compiler.types().isAssignable(task.resultType(), parameters.get(0).asType());
    return takesResult
        && !method.getModifiers().contains(Modifier.PRIVATE)
        && CompilerContext.isClass(compiler.boxed(method.getReturnType()), Boolean.class);
  }

  private List<String> readIgnoredParameters() {
    List<String> parameters =
        task.method().getParameters().stream()
            .map(parameter -> parameter.getSimpleName().toString())
            .toList();
    List<String> ignored = cache.list("ignore", String.class);
    ignored.stream()
        .filter(name -> !parameters.contains(name))
        .forEach(
            name ->
                cache.error(
                    "ignore",
                    "ignore = \"%s\" names no parameter of %s. %s",
                    name,
                    task.name(),
                    DidYouMean.hint(name, parameters)));
    return ignored;
  }
}

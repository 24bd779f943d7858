package dev.flow.internal.processor.generate;

import com.palantir.javapoet.CodeBlock;
import java.lang.reflect.RecordComponent;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Generates the Java expressions that rebuild the graph's plain data. */
final class GraphLiteralWriter {
  private GraphLiteralWriter() {}

  static CodeBlock of(Object value) {
    if (value instanceof String text) {
      return CodeBlock.of("$S", text);
    } else if (value instanceof Enum<?> constant) {
      return CodeBlock.of("$T.$L", constant.getDeclaringClass(), constant.name());
    } else if (value instanceof Duration duration) {
      return CodeBlock.of("$T.ofMillis($LL)", Duration.class, duration.toMillis());
    } else if (value instanceof Optional<?> optional) {
      return optional
          .map(content -> CodeBlock.of("$T.of($L)", Optional.class, of(content)))
          .orElse(CodeBlock.of("$T.empty()", Optional.class));
    } else if (value instanceof List<?> elements) {
      return elements.stream().allMatch(String.class::isInstance)
          ? stringList(elements)
          : list(elements.stream().map(GraphLiteralWriter::of).toList());
    } else if (value instanceof Map<?, ?> map) {
      return CodeBlock.of(
          "$T.ofEntries($L)",
          Map.class,
          map.entrySet().stream()
              .map(
                  entry ->
                      CodeBlock.of(
                          "$T.entry($S, $L)", Map.class, entry.getKey(), of(entry.getValue())))
              .collect(CodeBlock.joining(",$W")));
    } else if (value instanceof Record record) {
      return CodeBlock.of(
          "new $T($L)",
          record.getClass(),
          Stream.of(record.getClass().getRecordComponents())
              .map(component -> of(read(component, record)))
              .collect(CodeBlock.joining(",$W")));
    }
    return CodeBlock.of("$L", value);
  }

  static CodeBlock stringList(List<?> texts) {
    return CodeBlock.of(
        "$T.of($L)",
        List.class,
        texts.stream().map(GraphLiteralWriter::of).collect(CodeBlock.joining(",$W")));
  }

  /** A list with each element on a line of its own. */
  static CodeBlock list(List<CodeBlock> elements) {
    return elements.isEmpty()
        ? stringList(List.of())
        : CodeBlock.of("$T.of(\n$>$L$<)", List.class, CodeBlock.join(elements, ",\n"));
  }

  private static Object read(RecordComponent component, Record record) {
    try {
      return component.getAccessor().invoke(record);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException(e);
    }
  }
}

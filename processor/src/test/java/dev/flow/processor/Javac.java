package dev.flow.processor;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.testing.compile.Compilation;
import com.google.testing.compile.Compiler;
import com.google.testing.compile.JavaFileObjects;
import dev.flow.internal.worker.DefinitionLoader;
import dev.flow.spi.Definition;
import java.io.IOException;
import java.io.InputStream;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.tools.JavaFileObject;
import javax.tools.StandardLocation;

/** Compiles sources in memory with the processor. */
public final class Javac {
  private static final String IMPORTS =
      "import dev.flow.*; import java.nio.file.*; import java.util.*; ";
  private static final Pattern CLASS_NAME =
      Pattern.compile("(?:class|record|interface|enum) (\\w+)");

  private Javac() {}

  /**
   * Compiles the sources. Each gets the usual imports on its first line, unless it starts with a
   * package declaration.
   */
  static Compilation compile(String... sources) {
    return Compiler.javac()
        .withProcessors(new FlowProcessor())
        .withOptions("-Xlint:all,-processing", "-Werror")
        .compile(Stream.of(sources).map(Javac::fileOf).toList());
  }

  /** Compiles the sources, and loads the definition that the processor generates for {@code W}. */
  public static Definition define(String... sources) {
    Compilation compilation = compile(sources);
    assertThat(compilation.errors()).isEmpty();
    ClassLoader loader =
        new ClassLoader(Javac.class.getClassLoader()) {
          @Override
          protected Class<?> findClass(String name) throws ClassNotFoundException {
            JavaFileObject file =
                compilation
                    .generatedFile(StandardLocation.CLASS_OUTPUT, name.replace('.', '/') + ".class")
                    .orElseThrow(() -> new ClassNotFoundException(name));
            try (InputStream in = file.openInputStream()) {
              byte[] bytes = in.readAllBytes();
              return defineClass(name, bytes, 0, bytes.length);
            } catch (IOException e) {
              throw new ClassNotFoundException(name, e);
            }
          }
        };
    return DefinitionLoader.load("WFlow", loader);
  }

  private static JavaFileObject fileOf(String source) {
    String name = CLASS_NAME.matcher(source).results().findFirst().orElseThrow().group(1);
    return JavaFileObjects.forSourceString(
        name, source.startsWith("package") ? source : IMPORTS + source);
  }
}

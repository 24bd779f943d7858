package dev.flow.processor;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.testing.compile.Compilation;
import com.google.testing.compile.Compiler;
import com.google.testing.compile.JavaFileObjects;
import dev.flow.internal.worker.DefinitionLoader;
import dev.flow.spi.Definition;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.Diagnostic;
import javax.tools.JavaFileObject;
import javax.tools.StandardLocation;

/** Compiles sources in memory with the processor. */
public final class Javac {
  private static final String IMPORTS =
      "import dev.flow.*; import java.nio.file.*; import java.util.*; ";
  private static final String ERROR_MARKER = "// error: ";
  private static final Pattern CLASS_NAME =
      Pattern.compile("(?:class|record|interface|enum) (\\w+)");

  private Javac() {}

  /**
   * Compiles the sources. Each gets the usual imports on its first line, unless it starts with a
   * package declaration.
   */
  static Compilation compile(String... sources) {
    return compileAgainst(List.of(), sources);
  }

  /** Compiles the sources with further jars on the class path. */
  static Compilation compileAgainst(List<Path> jars, String... sources) {
    String classPath =
        Stream.concat(
                Stream.of(System.getProperty("java.class.path")), jars.stream().map(Path::toString))
            .collect(Collectors.joining(File.pathSeparator));
    return Compiler.javac()
        .withProcessors(new FlowProcessor())
        .withOptions("-Xlint:all,-processing,-path", "-Werror", "-classpath", classPath)
        .compile(Stream.of(sources).map(Javac::fileOf).toList());
  }

  /** Compiles the sources into a jar. */
  static Path jar(Path file, String... sources) throws IOException {
    Compilation compilation = compile(sources);
    assertThat(compilation.errors()).isEmpty();
    try (JarOutputStream out = new JarOutputStream(Files.newOutputStream(file))) {
      for (JavaFileObject generated : compilation.generatedFiles()) {
        if (generated.getKind() == JavaFileObject.Kind.CLASS) {
          out.putNextEntry(new JarEntry(generated.getName().replace("/CLASS_OUTPUT/", "")));
          try (InputStream in = generated.openInputStream()) {
            in.transferTo(out);
          }
        }
      }
    }
    return file;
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

  /** Asserts that the first source has just the errors that it marks, each on the marked line. */
  static void assertReported(String source, String... others) {
    List<String> lines = source.lines().toList();
    List<Diagnostic<? extends JavaFileObject>> errors =
        compile(Stream.concat(Stream.of(source), Stream.of(others)).toArray(String[]::new))
            .errors();
    assertThat(errors)
        .hasSize((int) lines.stream().filter(line -> line.contains(ERROR_MARKER)).count());
    assertThat(errors).extracting(Diagnostic::getLineNumber).doesNotHaveDuplicates();
    for (Diagnostic<?> error : errors) {
      String line = lines.get((int) error.getLineNumber() - 1);
      assertThat(line).as(error.toString()).contains(ERROR_MARKER);
      assertThat(error.getMessage(Locale.ENGLISH))
          .contains(line.substring(line.indexOf(ERROR_MARKER) + ERROR_MARKER.length()));
    }
  }

  private static JavaFileObject fileOf(String source) {
    String name = CLASS_NAME.matcher(source).results().findFirst().orElseThrow().group(1);
    return JavaFileObjects.forSourceString(
        name, source.startsWith("package") ? source : IMPORTS + source);
  }
}

package dev.flow.internal.cli.source;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.flow.FlowException;
import dev.flow.internal.text.TextFile;
import dev.flow.processor.FlowProcessor;
import dev.flow.run.Program;
import java.io.IOException;
import java.io.Writer;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.tools.Diagnostic;
import javax.tools.DiagnosticCollector;
import javax.tools.JavaCompiler;
import javax.tools.JavaFileObject;
import javax.tools.StandardJavaFileManager;
import javax.tools.StandardLocation;
import javax.tools.ToolProvider;

/**
 * Compiles source files, and the neighbouring sources that they use, unless the result is already
 * cached.
 */
final class SourceCompiler {
  private static final Pattern PACKAGE =
      Pattern.compile("^\\s*package\\s+([\\p{L}\\d_$.]+)\\s*;", Pattern.MULTILINE);

  private final List<Path> files;
  private final List<Path> classPath;
  private final BuildCache cache;
  private final String requestKey;

  SourceCompiler(List<Path> files, List<Path> libraries, BuildCache cache) {
    this.files = files;
    this.classPath = Stream.concat(Program.flowClassPath().stream(), libraries.stream()).toList();
    this.cache = cache;
    BuildHash requestKey = new BuildHash().add(files).add(Runtime.version().feature());
    // The first entry is Flow's own jar. Its dependencies change only when that jar does.
    requestKey.addFileAttributes(classPath.get(0)).addFileAttributes(processorJar());
    libraries.forEach(requestKey::addContents);
    this.requestKey = requestKey.toString();
  }

  CompiledCode build() {
    return findCached().orElseGet(this::compile);
  }

  /**
   * Looks up an earlier build. The metadata lists the files that the last build read, and their
   * current contents give the cache key.
   */
  private Optional<CompiledCode> findCached() {
    List<Path> sourcesRead = cache.readMetadata(requestKey).stream().map(Path::of).toList();
    if (sourcesRead.isEmpty() || !sourcesRead.stream().allMatch(Files::isRegularFile)) {
      return Optional.empty();
    }
    SortedMap<Path, String> texts = new TreeMap<>();
    sourcesRead.forEach(file -> texts.put(file, TextFile.read(file)));
    String digest = digestOf(texts);
    return cache
        .find(keyOf(texts))
        .map(classes -> new CompiledCode(classes, List.of(), digest, List.copyOf(texts.keySet())));
  }

  private CompiledCode compile() {
    JavaCompiler compiler = ToolProvider.getSystemJavaCompiler();
    if (compiler == null) {
      throw new FlowException("this Java has no compiler. Run Flow with a JDK, or give -w a jar.");
    }
    try (StandardJavaFileManager standardFileManager =
        compiler.getStandardFileManager(null, Locale.ENGLISH, UTF_8)) {
      Path stagingFolder = cache.createStagingFolder();
      try {
        standardFileManager.setLocationFromPaths(StandardLocation.CLASS_PATH, classPath);
        standardFileManager.setLocationFromPaths(
            StandardLocation.SOURCE_PATH,
            files.stream().map(SourceCompiler::sourceRoot).distinct().toList());
        standardFileManager.setLocationFromPaths(
            StandardLocation.CLASS_OUTPUT, List.of(stagingFolder));
        SortedMap<Path, String> texts =
            run(compiler, new RecordingFileManager(standardFileManager));
        String digest = digestOf(texts);
        Path classes = cache.publish(stagingFolder, keyOf(texts));
        cache.writeMetadata(requestKey, texts.keySet().stream().map(Path::toString).toList());
        return new CompiledCode(classes, List.of(), digest, List.copyOf(texts.keySet()));
      } finally {
        BuildCache.removeFolder(stagingFolder);
      }
    } catch (IOException e) {
      throw new FlowException(
          "cannot store the compiled workflow: %s.".formatted(e.getMessage()), e);
    }
  }

  private SortedMap<Path, String> run(JavaCompiler compiler, RecordingFileManager sources) {
    DiagnosticCollector<JavaFileObject> diagnostics = new DiagnosticCollector<>();
    List<String> options = List.of("-g", "-parameters", "-implicit:class", "-Xprefer:source");
    JavaCompiler.CompilationTask task =
        compiler.getTask(
            Writer.nullWriter(), sources, diagnostics, options, null, sources.open(files));
    task.setProcessors(List.of(new FlowProcessor()));
    if (!task.call()) {
      throw new FlowException(
          diagnostics.getDiagnostics().stream()
              .filter(diagnostic -> diagnostic.getKind() == Diagnostic.Kind.ERROR)
              .map(diagnostic -> diagnostic.toString().replace("\r", ""))
              .collect(joining("\n", "the workflow does not compile.\n", "")));
    }
    return sources.textsRead();
  }

  /**
   * The root folder of the file's package tree, or the file's own folder if its path does not match
   * its package.
   */
  private static Path sourceRoot(Path file) {
    Path folder = requireNonNull(file.getParent());
    Matcher declaration = PACKAGE.matcher(TextFile.read(file));
    if (!declaration.find()) {
      return folder;
    }
    Path packagePath = Path.of(declaration.group(1).replace('.', '/'));
    return folder.endsWith(packagePath)
        ? folder.resolve("../".repeat(packagePath.getNameCount())).normalize()
        : folder;
  }

  private static String digestOf(SortedMap<Path, String> texts) {
    BuildHash digest = new BuildHash();
    texts.forEach((file, text) -> digest.add(file).add(text));
    return digest.toString();
  }

  /**
   * Computes the cache key. The key includes the names of neighbouring Java files, because a new
   * file can shadow an imported class.
   */
  private String keyOf(SortedMap<Path, String> texts) {
    BuildHash key = new BuildHash().add(requestKey).add(digestOf(texts));
    texts.keySet().stream()
        .map(file -> requireNonNull(file.getParent()))
        .distinct()
        .forEach(folder -> key.add(VisibleFileLister.javaFiles(folder, 1)));
    return key.toString();
  }

  private static Path processorJar() {
    return Path.of(
        URI.create(
            FlowProcessor.class.getProtectionDomain().getCodeSource().getLocation().toString()));
  }
}

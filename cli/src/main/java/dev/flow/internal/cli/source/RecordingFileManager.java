package dev.flow.internal.cli.source;

import dev.flow.internal.text.TextFile;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.StreamSupport;
import javax.tools.FileObject;
import javax.tools.ForwardingJavaFileManager;
import javax.tools.ForwardingJavaFileObject;
import javax.tools.JavaFileObject;
import javax.tools.StandardJavaFileManager;
import javax.tools.StandardLocation;
import org.jspecify.annotations.Nullable;

/** A javac file manager that records exactly which source files were read, and their contents. */
final class RecordingFileManager extends ForwardingJavaFileManager<StandardJavaFileManager> {
  private final SortedMap<Path, String> texts = new TreeMap<>();

  RecordingFileManager(StandardJavaFileManager files) {
    super(files);
  }

  SortedMap<Path, String> textsRead() {
    return texts;
  }

  List<JavaFileObject> open(List<Path> files) {
    return wrap(fileManager.getJavaFileObjectsFromPaths(files));
  }

  @Override
  public Iterable<JavaFileObject> list(
      Location location, String packageName, Set<JavaFileObject.Kind> kinds, boolean recurse)
      throws IOException {
    // List only sources, or javac would mistake a data file for a class of the same name.
    return location == StandardLocation.SOURCE_PATH
        ? wrap(super.list(location, packageName, Set.of(JavaFileObject.Kind.SOURCE), recurse))
        : super.list(location, packageName, kinds, recurse);
  }

  @Override
  public String inferBinaryName(Location location, JavaFileObject file) {
    return super.inferBinaryName(
        location, file instanceof RecordingSource source ? source.original() : file);
  }

  @Override
  public boolean isSameFile(FileObject a, FileObject b) {
    return a.toUri().equals(b.toUri());
  }

  // The sibling is dropped, or javac would write classes next to a source file that it does not
  // recognize.
  @Override
  public JavaFileObject getJavaFileForOutput(
      Location location, String className, JavaFileObject.Kind kind, @Nullable FileObject sibling)
      throws IOException {
    return super.getJavaFileForOutput(location, className, kind, null);
  }

  private List<JavaFileObject> wrap(Iterable<? extends JavaFileObject> files) {
    return StreamSupport.stream(files.spliterator(), false)
        .<JavaFileObject>map(RecordingSource::new)
        .toList();
  }

  private final class RecordingSource extends ForwardingJavaFileObject<JavaFileObject> {
    RecordingSource(JavaFileObject file) {
      super(file);
    }

    JavaFileObject original() {
      return fileObject;
    }

    @Override
    public CharSequence getCharContent(boolean ignoreEncodingErrors) {
      return texts.computeIfAbsent(Path.of(toUri()), TextFile::read);
    }

    // Always a source file, even if its extension is not in lower case.
    @Override
    public Kind getKind() {
      return Kind.SOURCE;
    }

    // A file that a browser saved as "Count (1).java" may still hold the public class Count.
    @Override
    public boolean isNameCompatible(String simpleName, Kind kind) {
      return super.isNameCompatible(simpleName, kind)
          || (kind == Kind.SOURCE && !simpleName.contains("-"));
    }
  }
}

package dev.flow.internal.files;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.settings.Memory;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.WorkFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Computes and checks file stamps, which are fingerprints of what a path holds on disk. */
public final class DiskFileStamper implements FileStamper {
  private static final String MISSING_CONTENT =
      Digest.builder().add("").add(FileTreeListing.Kind.MISSING.nameInKeys()).build().toString();
  private static final String STREAM_DETAIL = "stream";
  private static final Path NULL_DEVICE = Path.of("/dev/null");

  // What the names of a database's journal and of its WriteLock add to the database's name.
  private static final Pattern DATABASE_SUFFIX =
      Pattern.compile("-(journal|lock(-\\p{XDigit}+)?)$");

  private final Rules rules;
  private final FileDigestCache digestCache;
  private final PathPrefixes prefixes;
  private final LongConsumer bytesRead;

  /**
   * The settings for stamping the files of one run.
   *
   * @param workingDir the base of relative paths
   * @param digestLimit the size above which a file is identified by its size, its modification time
   *     and samples, instead of a full digest
   * @param ownState the manifest and Flow's cache folder, which are left out of all stamps
   */
  public record Rules(Path runDir, Path workingDir, Memory digestLimit, List<Path> ownState) {
    boolean isOwnState(Path path) {
      if (path.endsWith(RunFolder.STATE_FOLDER)) {
        return true;
      }
      String name = DATABASE_SUFFIX.matcher(FileOperations.name(path)).replaceFirst("");
      return ownState.stream()
          .anyMatch(
              own ->
                  own.endsWith(name) && FileOperations.isSameFile(own, path.resolveSibling(name)));
    }
  }

  public DiskFileStamper(Rules rules, FileDigestCache digestCache) {
    this(rules, digestCache, new PathPrefixes(), bytes -> {});
  }

  private DiskFileStamper(
      Rules rules, FileDigestCache digestCache, PathPrefixes prefixes, LongConsumer bytesRead) {
    this.rules = rules;
    this.digestCache = digestCache;
    this.prefixes = prefixes;
    this.bytesRead = bytesRead;
  }

  /** Stamps a value as {@link #stamp(Value, LongConsumer)} does, without reporting progress. */
  public Value stamp(Value value) {
    return ValueTransforms.mapFiles(value, file -> stamp(file, false));
  }

  @Override
  public Value stamp(Value value, LongConsumer progress) {
    return new DiskFileStamper(rules, digestCache, prefixes, progress).stamp(value);
  }

  /**
   * Stamps a task's result, and gives its work files an identity. For a folder inside the run
   * directory only the present entries count, so later tasks may add files to it.
   */
  public Value stampResult(Value value) {
    return withIdentities(
        ValueTransforms.mapFiles(
            value, file -> stamp(file, pathOf(file).normalize().startsWith(rules.runDir()))));
  }

  /** Gives an identity to each work file of a result that lacks one. */
  private Value withIdentities(Value result) {
    List<FileRef> files = ValueTransforms.files(result);
    if (files.isEmpty() || files.stream().noneMatch(DiskFileStamper::lacksIdentity)) {
      return result;
    }
    Set<String> returned = files.stream().map(FileRef::name).collect(Collectors.toSet());
    return ValueTransforms.mapFiles(
        result,
        file ->
            lacksIdentity(file)
                ? file.withIdentity(Optional.of(identityOf(file, returned)))
                : file);
  }

  private static boolean lacksIdentity(FileRef file) {
    return file.identity().isEmpty()
        && file.stamp().isPresent()
        && !isMissing(file)
        && !isStream(file)
        && WorkFolder.containing(file.name()).isPresent();
  }

  /**
   * Hashes a work file's name within its folder, and its content. Files beside it that continue its
   * name, such as a.bam.bai, count too, because tools read those without being given them.
   */
  private String identityOf(FileRef file, Set<String> returned) {
    WorkFolder folder = WorkFolder.containing(file.name()).orElseThrow();
    String name = folder.nameOf(file.name());
    Digest.Builder identity = Digest.builder().add(name).add(contentWithoutPlace(file));
    if (!name.isEmpty() && !isPrefix(file)) {
      Path path = pathOf(file);
      for (String sibling : prefixes.fileNamesWithPrefix(path)) {
        String other = path.resolveSibling(sibling).toString();
        if (sibling.startsWith(FileOperations.name(path) + ".") && !returned.contains(other)) {
          identity.add(sibling).add(contentWithoutPlace(stamp(FileRef.unstamped(other), false)));
        }
      }
    }
    return identity.build().toString();
  }

  private String contentWithoutPlace(FileRef file) {
    // Only a large file has its path in its stamp, and every such stamp has a detail.
    FileRef placeless = file.detail().isEmpty() ? file : restamped(file, file.name(), "/");
    return placeless.stamp().orElseThrow().content() + placeless.detail().orElse("");
  }

  /**
   * Gives a file another name, and the stamp that it would have under that name. If the file no
   * longer matches its stamp, it keeps that stamp.
   *
   * @param actual where the file is now, which is its present name or the new one
   */
  FileRef restamped(FileRef file, String actual, String newName) {
    FileRef renamed = file.withName(newName);
    if (file.stamp().isEmpty()) {
      return renamed;
    }
    FileRef.Stamp stamp = file.stamp().get();
    FileTreeListing listing = listAgain(file.withName(actual));
    if (listing.entries().stream().noneMatch(this::isLarge)) {
      return renamed;
    }
    Path before = pathOf(file);
    Path after = pathOf(renamed);
    return stamp.content().equals(contentOf(listing, before))
            && (stamp.detail().isEmpty() || stamp.detail().equals(detailOf(listing, before)))
        ? renamed.withStamp(stamp.withContent(contentOf(listing, after), detailOf(listing, after)))
        : renamed;
  }

  private FileRef stamp(FileRef file, boolean mayGrow) {
    FileTreeListing listing = list(file, prefixes::fileNamesWithPrefix);
    Optional<List<String>> entries = Optional.empty();
    if (mayGrow && listing.root().kind() == FileTreeListing.Kind.FOLDER) {
      entries = Optional.of(listing.names());
      listing = FileTreeListing.of(pathOf(file), listing.names());
    }
    Optional<String> hint =
        listing.isHintReliable() ? Optional.of(listing.hint()) : Optional.empty();
    return new FileRef(
        file.name(),
        Optional.of(
            new FileRef.Stamp(
                contentOf(listing), hint, entries, detailOf(listing), Optional.empty())));
  }

  @Override
  public Optional<Change> firstChange(Value value) {
    for (FileRef file : ValueTransforms.files(value)) {
      Optional<Change> change = changeOf(file, listAgain(file));
      if (change.isPresent()) {
        return change;
      }
    }
    return Optional.empty();
  }

  /**
   * Checks that the files of an earlier result exist and match their stamps.
   *
   * @param freed the names of files that are known to be gone, and are not checked
   */
  public FileCheckOutcome verifyResult(Value result, List<String> freed) {
    Set<String> skipped = Set.copyOf(freed);
    Map<FileRef, FileRef> upgraded = new HashMap<>();
    for (FileRef file : ValueTransforms.files(result)) {
      if (file.stamp().isEmpty() || skipped.contains(file.name())) {
        continue;
      }
      // A result stored by Flow's first release may hold a prefix that was stamped without its
      // files.
      FileTreeListing listing =
          isMissing(file) ? list(file, prefixes::fileNamesWithPrefix) : listAgain(file);
      Optional<Change> change = changeOf(file, listing);
      FileRef detailed = change.isEmpty() ? withDetail(file, listing) : file;
      if (change.isPresent() || isMissing(detailed) || isStream(detailed)) {
        return new FileCheckOutcome.Rejected(
            change.orElse(new Change(file.name(), isMissing(detailed))));
      } else if (!detailed.equals(file)) {
        upgraded.put(file, detailed);
      }
    }
    Value detailed =
        upgraded.isEmpty()
            ? result
            : ValueTransforms.mapFiles(result, file -> upgraded.getOrDefault(file, file));
    Value complete = freed.isEmpty() ? withIdentities(detailed) : detailed;
    return new FileCheckOutcome.Usable(complete, freed, !complete.equals(result));
  }

  private FileRef withDetail(FileRef file, FileTreeListing listing) {
    FileRef.Stamp stamp = file.stamp().orElseThrow();
    return file.withStamp(
        stamp.withContent(stamp.content(), stamp.detail().or(() -> detailOf(listing))));
  }

  /**
   * A large file's modification time is in the key, so only a stream or a prefix can have changed
   * unnoticed.
   */
  @Override
  public Optional<String> firstPossiblyChangedSince(List<FileRef> files, Instant time) {
    return files.stream()
        .filter(
            file ->
                isStream(file)
                    || (isPrefix(file)
                        && listAgain(file).entries().stream()
                            .anyMatch(
                                entry -> entry.changed().toEpochMilli() > time.toEpochMilli())))
        .map(FileRef::name)
        .findFirst();
  }

  /** Whether the path neither existed nor was the prefix of any file when it was stamped. */
  static boolean isMissing(FileRef file) {
    return hasMissingContent(file) && file.detail().isEmpty();
  }

  /**
   * Whether the path is a pipe or a device, which yields different data each time that it is read.
   */
  static boolean isStream(FileRef file) {
    return file.detail().equals(Optional.of(STREAM_DETAIL));
  }

  static boolean isPrefix(FileRef file) {
    return hasMissingContent(file) && file.detail().isPresent();
  }

  private static boolean hasMissingContent(FileRef file) {
    return file.stamp().isPresent() && file.stamp().get().content().equals(MISSING_CONTENT);
  }

  /** Compares a file's stamp with a listing that {@link #listAgain} has just made. */
  Optional<Change> changeOf(FileRef file, FileTreeListing listing) {
    if (file.stamp().isEmpty()) {
      return Optional.empty();
    }
    FileRef.Stamp stamp = file.stamp().get();
    if (stamp.hint().equals(Optional.of(listing.hint()))
        || (stamp.content().equals(contentOf(listing))
            && (stamp.detail().isEmpty() || stamp.detail().equals(detailOf(listing))))) {
      return Optional.empty();
    }
    return Optional.of(
        listing.entries().stream()
            .skip(isPrefix(file) && listing.entries().size() > 1 ? 1 : 0)
            .filter(entry -> entry.kind() == FileTreeListing.Kind.MISSING)
            .findFirst()
            .map(gone -> new Change(gone.path().toString(), true))
            .orElse(new Change(file.name(), false)));
  }

  /** Lists the current state of the entries that a file's stamp covers. */
  FileTreeListing listAgain(FileRef file) {
    if (isPrefix(file)) {
      // List only the files named in the stamp, since later tasks may add files with the same
      // prefix.
      return list(file, any -> Stream.of(file.detail().orElseThrow().split("/")).skip(1).toList());
    }
    return file.stamp()
        .flatMap(FileRef.Stamp::entries)
        .map(names -> FileTreeListing.of(pathOf(file), names))
        .orElseGet(() -> FileTreeListing.of(pathOf(file), rules::isOwnState));
  }

  /**
   * Lists a path, or the files that it is a prefix of if the path does not exist.
   *
   * @param prefixFileNames returns the names of a prefix's files
   */
  private FileTreeListing list(FileRef file, Function<Path, List<String>> prefixFileNames) {
    FileTreeListing listing = FileTreeListing.of(pathOf(file), rules::isOwnState);
    return listing.root().kind() == FileTreeListing.Kind.MISSING
        ? listing.withSiblings(prefixFileNames.apply(pathOf(file)), rules::isOwnState)
        : listing;
  }

  Path pathOf(FileRef file) {
    return rules.workingDir().resolve(file.name());
  }

  private String contentOf(FileTreeListing listing) {
    return contentOf(listing, listing.root().path());
  }

  /** The content hash that the listed path would have if it were at {@code place}. */
  private String contentOf(FileTreeListing listing, Path place) {
    if (listing.root().kind() == FileTreeListing.Kind.MISSING) {
      return MISSING_CONTENT;
    }
    Digest.Builder content = Digest.builder();
    listing
        .entries()
        .forEach(entry -> content.add(entry.name()).add(contentOf(entry, listing, place)));
    return content.build().toString();
  }

  private String contentOf(FileTreeListing.Entry entry, FileTreeListing listing, Path place) {
    if (entry.kind() != FileTreeListing.Kind.FILE) {
      return entry.kind().nameInKeys();
    } else if (!isLarge(entry)) {
      return digest(entry, listing.listedAt());
    }
    // A large file's path is included, because a table's key has the path nowhere else.
    String belowRoot = entry.path().toString().substring(listing.root().path().toString().length());
    return place + belowRoot + " " + entry.size() + " " + entry.modified();
  }

  private Optional<String> detailOf(FileTreeListing listing) {
    return detailOf(listing, listing.root().path());
  }

  /**
   * The stamp's detail, which covers a stream, the samples of large files, and the files of a
   * prefix. A prefix's detail ends with the names of its files, each after a slash.
   */
  private Optional<String> detailOf(FileTreeListing listing, Path place) {
    Instant listed = listing.listedAt();
    FileTreeListing.Entry root = listing.root();
    if (root.kind() == FileTreeListing.Kind.SPECIAL) {
      return FileOperations.isSameFile(root.path(), NULL_DEVICE)
          ? Optional.empty()
          : Optional.of(STREAM_DETAIL);
    }
    boolean isPrefix = root.kind() == FileTreeListing.Kind.MISSING;
    List<FileTreeListing.Entry> counted =
        listing.entries().stream()
            .skip(isPrefix ? 1 : 0)
            .filter(entry -> isPrefix || isLarge(entry))
            .toList();
    if (counted.isEmpty()) {
      return Optional.empty();
    }
    Digest.Builder detail = Digest.builder();
    for (FileTreeListing.Entry entry : counted) {
      detail.add(entry.name()).add(isPrefix ? contentOf(entry, listing, place) : "");
      detail.add(isLarge(entry) ? digest(entry, listed) : "");
    }
    return Optional.of(
        Stream.concat(
                Stream.of(detail.build().toString()),
                counted.stream()
                    .map(FileTreeListing.Entry::name)
                    .filter(name -> isPrefix && !name.contains("/")))
            .collect(joining("/")));
  }

  private boolean isLarge(FileTreeListing.Entry entry) {
    return entry.kind() == FileTreeListing.Kind.FILE && entry.size() > rules.digestLimit().bytes();
  }

  /** The digest of a file's content, or of its samples if the file is large. */
  private String digest(FileTreeListing.Entry file, Instant listed) {
    String hint = isLarge(file) ? file.hint() + " sampled" : file.hint();
    Optional<String> known = digestCache.findDigest(file.path(), hint);
    if (known.isPresent()) {
      return known.get();
    }
    try {
      String content =
          (isLarge(file) ? Digest.ofSamples(file.path()) : Digest.ofFile(file.path(), bytesRead))
              .toString();
      if (file.isHintReliableAt(listed)) {
        digestCache.saveDigest(file.path(), hint, content);
      }
      return content;
    } catch (IOException unreadable) {
      // The task will report the error, if it needs the file at all.
      return file.hint();
    }
  }
}

package dev.flow.internal.cli.source;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;

/** A digest of strings and files, used to check whether a build is up to date. */
final class BuildHash {
  private static final int DIGEST_BYTES = 16;

  private final MessageDigest sha;

  BuildHash() {
    try {
      sha = MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("every JDK has SHA-256", e);
    }
  }

  BuildHash add(Object text) {
    sha.update((text + "\0").getBytes(UTF_8));
    return this;
  }

  /** Adds a file, or the files in a folder, by name and content. */
  BuildHash addContents(Path root) {
    for (Path file : VisibleFileLister.files(root, Integer.MAX_VALUE)) {
      try (InputStream in = new DigestInputStream(Files.newInputStream(file), sha)) {
        add(file).add(in.transferTo(OutputStream.nullOutputStream()));
      } catch (IOException e) {
        throw new FlowException("cannot read " + file + ".", e);
      }
    }
    return this;
  }

  /**
   * Adds a jar by path, size and modification time, which is enough for a file that only a build
   * changes. A folder is added by content.
   */
  BuildHash addFileAttributes(Path jar) {
    File file = jar.toFile();
    return file.isFile() ? add(jar).add(file.length()).add(file.lastModified()) : addContents(jar);
  }

  /**
   * Finishes the digest and returns it in hexadecimal. This resets the digest, so call it only
   * once.
   */
  @Override
  public String toString() {
    return HexFormat.of().formatHex(sha.digest(), 0, DIGEST_BYTES);
  }
}

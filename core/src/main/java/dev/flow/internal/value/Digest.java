package dev.flow.internal.value;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** The first 128 bits of a SHA-256 hash: short enough to index by, too long to collide. */
public record Digest(long high, long low) implements Comparable<Digest> {
  public static final int BYTES = 16;
  public static final Digest ZERO = new Digest(0, 0);

  private static final int SAMPLE_BYTES = 64 << 10;
  private static final int SAMPLE_GAPS = 32;

  public static Builder builder() {
    return new Builder();
  }

  public static Digest of(Value value) {
    return builder().add(value).build();
  }

  public static Digest ofFile(Path file) throws IOException {
    return ofFile(file, bytes -> {});
  }

  /**
   * Hashes a file's content.
   *
   * @param bytesRead is told the size of each block, and may throw to stop the reading
   */
  public static Digest ofFile(Path file, LongConsumer bytesRead) throws IOException {
    Builder builder = builder();
    try (InputStream in = Files.newInputStream(file)) {
      byte[] buffer = new byte[64 * 1024];
      for (int read = in.read(buffer); read >= 0; read = in.read(buffer)) {
        builder.sha.update(buffer, 0, read);
        bytesRead.accept(read);
      }
    }
    return builder.build();
  }

  /**
   * Hashes about 2 MiB of a file: evenly spaced blocks, including the first, the middle and the
   * last. A file up to that size is covered completely.
   */
  public static Digest ofSamples(Path file) throws IOException {
    Builder builder = builder();
    try (RandomAccessFile in = new RandomAccessFile(file.toFile(), "r")) {
      byte[] block = new byte[(int) Math.min(SAMPLE_BYTES, in.length())];
      long lastStart = in.length() - block.length;
      for (int sample = 0; sample <= SAMPLE_GAPS; sample++) {
        in.seek(lastStart * sample / SAMPLE_GAPS);
        in.readFully(block);
        builder.sha.update(block);
      }
    }
    return builder.build();
  }

  public static Digest fromBytes(byte[] bytes) {
    return new Digest(BigEndian.getLong(bytes, 0), BigEndian.getLong(bytes, Long.BYTES));
  }

  /** Reads what {@link #toString} wrote. */
  public static Digest parse(String hex) {
    return fromBytes(HexFormat.of().parseHex(hex));
  }

  public byte[] toBytes() {
    byte[] bytes = new byte[BYTES];
    BigEndian.putLong(bytes, 0, high);
    BigEndian.putLong(bytes, Long.BYTES, low);
    return bytes;
  }

  /** This digest with its first 32 bits taken from another. */
  public Digest withPrefixOf(Digest other) {
    return new Digest((other.high & 0xffff_ffff_0000_0000L) | (high & 0xffff_ffffL), low);
  }

  /** Combines digests so that their order does not matter. */
  public Digest plus(Digest other) {
    return new Digest(high + other.high, low + other.low);
  }

  /** Orders digests by their bytes, as a SQLite index does. */
  @Override
  public int compareTo(Digest other) {
    return high == other.high
        ? Long.compareUnsigned(low, other.low)
        : Long.compareUnsigned(high, other.high);
  }

  // Not generated, because a record's own equals and hashCode are slow without the optimizing JIT.
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Digest digest && high == digest.high && low == digest.low;
  }

  @Override
  public int hashCode() {
    return Long.hashCode(high ^ low);
  }

  @Override
  public String toString() {
    return HexFormat.of().formatHex(toBytes());
  }

  /**
   * Hashes a sequence of parts. Strings and values are prefixed with their length, so the
   * boundaries between parts affect the hash.
   */
  public static final class Builder {
    private final MessageDigest sha;
    private final byte[] scratch = new byte[Long.BYTES];

    private Builder() {
      try {
        sha = MessageDigest.getInstance("SHA-256");
      } catch (NoSuchAlgorithmException e) {
        throw new AssertionError("every JDK has SHA-256", e);
      }
    }

    public Builder add(long number) {
      BigEndian.putLong(scratch, 0, number);
      sha.update(scratch);
      return this;
    }

    public Builder add(Digest digest) {
      return add(digest.high).add(digest.low);
    }

    public Builder add(String text) {
      return add(text.getBytes(UTF_8));
    }

    public Builder add(Value value) {
      return add(value.bytes());
    }

    private Builder add(byte[] bytes) {
      add(bytes.length);
      sha.update(bytes);
      return this;
    }

    /** Returns the digest, and resets the builder for reuse. */
    public Digest build() {
      return fromBytes(sha.digest());
    }
  }
}

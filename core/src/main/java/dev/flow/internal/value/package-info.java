/** Values as JSON: writing and reading them exactly, taking them apart, and hashing them. */
@NullMarked
package dev.flow.internal.value;

import org.jspecify.annotations.NullMarked;

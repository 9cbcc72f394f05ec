"""Formula text: addresses, tokens, trees and rewriting. Knows nothing of files or engines."""

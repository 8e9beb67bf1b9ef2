"""Problems, jobs and solutions in SQL. The jobs table is the truth; a broker only carries ids."""
